// The adapter of the runtime. The build for Node swaps `./gjs/` for `./node/`, in every file of this folder.
export * from './gjs/adapter.js';
