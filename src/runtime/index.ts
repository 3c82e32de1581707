// The adapter of the runtime. The build for Node swaps `./gjs/` for `./node/`, here and in error.ts.
export * from './gjs/adapter.js';
