// What the other layers may use of this one and of the runtime. It builds to core.js.

export { loadCompanion, needsCompanion } from '../runtime/companion.js';
export { type ErrorCode, TureenError } from '../runtime/error.js';
export { type Native, runtime } from '../runtime/index.js';
export { toNumber } from '../runtime/numbers.js';
export { changed } from '../runtime/reliance.js';
export type { Callback, NativeError } from '../runtime/runtime.js';
export * from './abort.js';
export * from './bridge.js';
export * as check from './check.js';
export type { Binary } from './check.js';
export * from './deferred-base.js';
export * from './deferred.js';
export * from './disposal.js';
export * from './emitter.js';
export * from './errors.js';
export type { SignalsOf } from './inference.js';
export * from './libraries.js';
export * from './lifetime.js';
export { Outcome } from './outcome.js';
export * from './promisify.js';
export * from './queue.js';
export * from './run.js';
export * from './scope.js';
export * from './signals.js';
