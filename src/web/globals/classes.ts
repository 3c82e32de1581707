// Exports the standard classes that GJS lacks. The build for Node swaps `./gjs/` for `./node/`.
export * from './gjs/classes.js';
