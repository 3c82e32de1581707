// The types of native objects. The build for Node takes them from `./node/`.
export type { Native, UndeclaredSignals } from './gjs/native.js';
