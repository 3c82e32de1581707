// The adapter of the runtime. The build for Node swaps it, here alone.
export * from './gjs/adapter.js';
