// What Node has and GJS lacks. The build for Node swaps `./gjs/` for `./node/`.
export * from './gjs/classes.js';
