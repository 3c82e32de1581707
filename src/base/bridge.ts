import type GioTypes from '@girs/gio-2.0';
import type { Start } from '../runtime/callback.js';
import type { NativeError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import { type WaitOptions, watch } from './abort.js';
import { fromNative } from './errors.js';
import { Gio } from './libraries.js';

/**
 * How long an aborted call may take to finish, so that the next call on its stream does not find it
 * pending. The limit keeps a call that ignores its cancellable from hanging the caller.
 */
const CANCEL_GRACE_MS = 100;

export interface BridgeOptions extends WaitOptions {
  /** The cancellable for an abort to cancel, if several calls share one. */
  cancellable?: GioTypes.Cancellable;
  /** Stands in for the cancellable's own `cancel`. */
  cancel?: () => void;
  /** Makes the error for a GError. */
  explain?: (cause: NativeError) => Error;
  /** Called just before the promise settles, and again if an aborted call returns after that. */
  onEnd?: (failure?: { error: unknown }) => void;
  /** Whether `start` and `finish` may run the user's code. */
  isUsers?: boolean;
}

/** Returns what starts `target[method]`, whose cancellable and callback come after `args`. */
export function starting<Target extends object>(
  target: Target,
  method: keyof Target & string,
  ...args: unknown[]
): Start {
  return (cancellable, done) => runtime.invoke(target, method, [...args, cancellable, done]);
}

/**
 * Turns a GIO-style asynchronous call into a promise. The call's objects stay alive, and the main
 * loop keeps running, until the promise settles.
 */
export function bridge<T>(
  start: Start,
  finish: (result: GioTypes.AsyncResult) => T,
  options: BridgeOptions,
): Promise<T> {
  const { explain = fromNative, onEnd, isUsers = false } = options;
  return new Promise((resolve, reject) => {
    // A native call that nothing can abort does not need a cancellable.
    const isPlain = !isUsers && !options.signal && options.timeout === undefined;
    const cancellable = options.cancellable ?? (isPlain ? null : new Gio.Cancellable());
    let aborted: { error: unknown } | undefined;
    let isBack = false;
    let stopWaiting = watch(options, error => {
      aborted = { error };
      stopWaiting = runtime.setTimer(CANCEL_GRACE_MS, () => settle(aborted));
      if (options.cancel) options.cancel();
      else cancellable?.cancel();
    });
    // The two functions hold the objects that the call works on.
    const release = runtime.keepAlive([start, finish, cancellable]);

    function settle(failure?: { error: unknown }, value?: T): void {
      stopWaiting();
      release();
      onEnd?.(failure);
      if (failure) reject(failure.error);
      else resolve(value as T);
    }
    function done(_source: unknown, result: GioTypes.AsyncResult): void {
      if (isBack) return;
      isBack = true;
      stopWaiting();
      // Finish functions also clean up, so this one runs even after an abort.
      try {
        settle(
          aborted,
          runtime.finish(result, () => finish(result), explain, isUsers),
        );
      } catch (error) {
        settle(aborted ?? { error });
      }
    }
    try {
      start(cancellable as GioTypes.Cancellable, done);
    } catch (error) {
      isBack = true;
      const cause = isUsers ? null : runtime.nativeError(error);
      settle(aborted ?? { error: cause ? explain(cause) : error });
    }
  });
}
