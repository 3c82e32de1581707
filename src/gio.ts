// tureen/gio

export { Deferred, fromAsync, promisify, Scope, signals, TureenError } from './gio/core.js';
export type {
  AbortSignalLike, CallOptions, CancellableLike, DeferredListener, DeferredOptions, Emitter, ErrorCode, EventsOptions, ListenOptions,
  Native, NativeError, Owned, Promisified, Signal, SignalEmitter, SignalsOf, WaitOptions,
} from './gio/core.js';
