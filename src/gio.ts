// tureen/gio

export { Deferred, fromAsync, promisify, run, Scope, signals, TureenError } from './gio/core.js';
export type {
  AbortSignalLike, CallOptions, CancellableLike, DeferredListener, DeferredOptions, Emitter, ErrorCode, EventsOptions, ListenOptions,
  Native, NativeError, Owned, Promisified, Runnable, Signal, SignalEmitter, SignalsOf, WaitOptions,
} from './gio/core.js';
