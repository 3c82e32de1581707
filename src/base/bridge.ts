import type GioTypes from '@girs/gio-2.0';
import * as runtime from '../runtime/index.js';
import type { NativeError } from '../runtime/error.js';
import { type WaitOptions, watch } from './abort.js';
import { fromNative } from './errors.js';
import { Gio } from './libraries.js';
import { keepAlive } from './lifetime.js';

/**
 * How long an aborted call may take to finish, so that the next call on its stream does not find it
 * pending. The limit keeps a call that ignores its cancellable from hanging the caller.
 */
const CANCEL_GRACE_MS = 100;

export type Start<Cancellable, Result> = (
  cancellable: Cancellable,
  done: (source: unknown, result: Result) => void,
) => void;

export interface BridgeOptions<T> extends WaitOptions {
  /** Receives a value that arrives after an abort. */
  discard?: (value: T) => void;
  /** Whether `finish` may run the user's code. */
  isUsers?: boolean;
  /** An error created where the program made the call. Its stack is added to a GError's. */
  origin?: Error;
}

/**
 * Turns a GIO-style asynchronous call into a promise. The call's objects stay alive, and the main
 * loop keeps running, until the promise settles.
 */
export function bridge<T>(
  start: Start<GioTypes.Cancellable, GioTypes.AsyncResult>,
  finish: (result: GioTypes.AsyncResult) => T,
  options: BridgeOptions<T>,
): Promise<T> {
  const { discard, isUsers = false, origin } = options;
  const wrap = (cause: NativeError): Error => {
    const error = fromNative(cause);
    if (origin) error.stack = `${error.stack}\n${origin.stack}`;
    return error;
  };
  return new Promise((resolve, reject) => {
    // A native call that nothing can abort does not need a cancellable.
    const isPlain = !isUsers && !options.signal && options.timeout === undefined;
    const cancellable = (isPlain ? null : new Gio.Cancellable()) as GioTypes.Cancellable;
    let abort: (() => void) | undefined;
    let stopWaiting = watch(options, reason => {
      abort = () => {
        end();
        reject(reason);
      };
      stopWaiting = runtime.setTimer(CANCEL_GRACE_MS, abort);
      cancellable.cancel();
      runtime.wake();
    });
    // The two functions hold the objects that the call works on.
    const release = keepAlive([start, finish, cancellable]);
    function end(): void {
      stopWaiting();
      release();
    }

    let isBack = false;
    try {
      start(cancellable, (_source, result) => {
        if (isBack) return;
        isBack = true;
        end();
        abort?.();
        // Finish functions also clean up, so this one runs even after an abort.
        try {
          const value = runtime.finish(result, () => finish(result), wrap, isUsers);
          if (abort) discard?.(value);
          resolve(value);
        } catch (error) {
          reject(error);
        }
      });
    } catch (error) {
      isBack = true;
      end();
      throw error;
    }
  });
}
