// Exports the adapter's part for libsoup. The Node build takes it from `../node/`.
export * from '../gjs/soup.js';
