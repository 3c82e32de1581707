// tureen/evd

export { Deferred } from './evd/deferred.js';
export { type EvdResult, fromEvdPromise } from './evd/promise.js';
export type { EvdDeferred, EvdPromise } from './evd/types.js';
