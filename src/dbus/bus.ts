import type GioTypes from '@girs/gio-2.0';
import { type WaitOptions, watch } from '../base/abort.js';
import type { Start } from '../base/bridge.js';
import * as check from '../base/check.js';
import { fromNative } from '../base/errors.js';
import { Gio } from '../base/libraries.js';
import { keepAlive } from '../base/lifetime.js';
import type { Scope } from '../gio/scope.js';
import * as runtime from '../runtime/index.js';

/** A bus by its name, or a Gio.DBusConnection to one, in either runtime's spelling. */
export type Bus = 'session' | 'system' | { get_guid(): unknown } | { getGuid(): unknown };

/** GIO reads this value as "no timeout". Each call has its own `signal` and `timeout`. */
export const NO_TIMEOUT = 2 ** 31 - 1;

/** Makes one asynchronous GDBus call, which is also aborted when `scope` is destroyed. */
export function callBus<T>(
  start: Start<GioTypes.Cancellable, GioTypes.AsyncResult>,
  finish: (result: GioTypes.AsyncResult) => T,
  options: WaitOptions,
  scope?: Scope,
): Promise<T> {
  const isShared = scope && !options.signal && options.timeout === undefined;
  const cancellable = isShared ? scope.cancellable : new Gio.Cancellable();
  return new Promise((resolve, reject) => {
    const stopWatching = watch(options, fail);
    const release = keepAlive([start, cancellable]);
    function end(): void {
      release();
      stopWatching();
      scope?.signal.removeEventListener('abort', fail);
    }
    function fail(reason = scope?.signal.reason): void {
      end();
      reject(reason);
      // The scope cancels the cancellable that its plain calls share.
      if (!isShared) cancellable.cancel();
    }
    scope?.signal.addEventListener('abort', fail);
    try {
      start(cancellable, (_source, result) => {
        try {
          resolve(runtime.finish(result, () => finish(result), fromNative, false));
          end();
        } catch (error) {
          fail(error);
        }
      });
    } catch (error) {
      fail(error);
    }
  });
}

export async function connectToBus(
  bus: Bus = 'session',
  options: WaitOptions,
): Promise<GioTypes.DBusConnection> {
  // A peer-to-peer connection has no unique name, and cannot address bus names.
  if (bus instanceof Gio.DBusConnection && bus.unique_name) return bus;
  if (bus !== 'session' && bus !== 'system') {
    throw check.mismatch('bus', '"session", "system" or a connection to a bus', bus);
  }
  const type = bus === 'system' ? Gio.BusType.SYSTEM : Gio.BusType.SESSION;
  return await callBus((...rest) => Gio.bus_get(type, ...rest), Gio.bus_get_finish, options);
}
