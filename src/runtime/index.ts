// Exports the runtime's adapter. The Node build replaces `./gjs/` with `./node/` in this folder.
export * from './gjs/adapter.js';
