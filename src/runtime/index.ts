// The build for Node swaps the adapter, here alone.
export { runtime, type Native, type Passed } from './gjs/adapter.js';
