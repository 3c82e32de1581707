import type GioTypes from '@girs/gio-2.0';
import type { WaitOptions } from '../base/abort.js';
import { bridge } from '../base/bridge.js';
import * as check from '../base/check.js';
import { Gio } from '../base/libraries.js';

/** A bus by its name, or a Gio.DBusConnection to one, in either runtime's spelling. */
export type Bus = 'session' | 'system' | { get_guid(): unknown } | { getGuid(): unknown };

/** GIO takes this for no timeout. A call ends by its own `signal` and `timeout`. */
export const NO_TIMEOUT = 2 ** 31 - 1;

export async function connectToBus(
  bus: Bus = 'session',
  options: WaitOptions,
): Promise<GioTypes.DBusConnection> {
  // A connection to a peer has no unique name, and knows no other names.
  if (bus instanceof Gio.DBusConnection && bus.unique_name) return bus;
  if (bus !== 'session' && bus !== 'system') {
    throw check.mismatch('bus', '"session", "system" or a connection to a bus', bus);
  }
  const type = bus === 'system' ? Gio.BusType.SYSTEM : Gio.BusType.SESSION;
  return await bridge((...rest) => Gio.bus_get(type, ...rest), Gio.bus_get_finish, options);
}
