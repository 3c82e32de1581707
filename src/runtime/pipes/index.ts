// Exports the adapter's part for pipes. The Node build takes it from `../node/`.
export * from '../gjs/pipes.js';
