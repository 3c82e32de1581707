// The build for Node swaps the adapter, here alone.
export { runtime, type Native } from './gjs/adapter.js';
