import type GioTypes from '@girs/gio-2.0';
import { combine, type ScopeSignal, type WaitOptions } from '../base/abort.js';
import { bridge, type BridgeOptions, starting } from '../base/bridge.js';
import * as check from '../base/check.js';
import { ignore } from '../base/errors.js';
import { Gio } from '../base/libraries.js';
import type { Scope } from '../gio/scope.js';

/** A bus by its name, or a Gio.DBusConnection to one, in either runtime's spelling. */
export type Bus = 'session' | 'system' | { get_guid(): unknown } | { getGuid(): unknown };

export const DAEMON = 'org.freedesktop.DBus';
export const DAEMON_PATH = '/org/freedesktop/DBus';

/** The connections that were asked for as `'session'`. */
export const sessionBuses = new WeakSet<GioTypes.DBusConnection>();

/** GIO reads this value as "no timeout". Each call has its own `signal` and `timeout`. */
export const NO_TIMEOUT = 2 ** 31 - 1;

export type CallOptions = BridgeOptions & { signal?: ScopeSignal };

/** Returns the options for a call that also ends with `scope`. Plain calls share its cancellable. */
export function within(scope: Scope, options: WaitOptions): CallOptions {
  const isPlain = !options.signal && options.timeout === undefined;
  if (isPlain) return { signal: scope.signal, cancellable: scope.cancellable };
  const { signal, stop } = combine(options, { signal: scope.signal });
  return { signal, onEnd: stop };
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
  const connection = await bridge(starting(Gio, 'bus_get', type), Gio.bus_get_finish, options);
  if (bus === 'session') sessionBuses.add(connection);
  return connection;
}

/** Resolves when GIO's own thread has written every message so far. */
export const flushBus = (bus: GioTypes.DBusConnection): Promise<unknown> =>
  bridge(starting(bus, 'flush'), result => bus.flush_finish(result), {}).catch(ignore);
