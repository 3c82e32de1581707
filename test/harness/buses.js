// A private bus, and other programs on it, for the tests of D-Bus. This runs on GJS or Node.
import { Gio, hasCompanion, own, peer, runtime, testIf } from './spec.js';

/** node-gtk needs the companion to export an object. */
export const canExport = runtime === 'gjs' || hasCompanion;
export const exportTest = testIf(canExport, 'Node has no companion in this run');

/**
 * Starts a bus, which can start the `activatable` commands by their names. `connect()` gives a new
 * connection to it, which is closed when the test ends.
 */
export async function startBus(activatable = {}) {
  const remote = await peer(async (kit, services) => {
    const address = await kit.bus(services);
    const env = { DBUS_SESSION_BUS_ADDRESS: address, DBUS_SYSTEM_BUS_ADDRESS: address };
    const start = command => {
      const program = kit.start(command, { env });
      const stop = () => program.child.kill() && program.done;
      return { stop, output: () => program.output.stdout };
    };
    return {
      address,
      env,
      start,
      gdbus: (verb, ...args) => kit.start(['gdbus', verb, '--session', ...args], { env }).done,
      mock: (...args) => start(['/usr/bin/python3', '-m', 'dbusmock', ...args]),
    };
  }, activatable);
  function connect() {
    const { AUTHENTICATION_CLIENT, MESSAGE_BUS_CONNECTION } = Gio.DBusConnectionFlags;
    const flags = AUTHENTICATION_CLIENT | MESSAGE_BUS_CONNECTION;
    const connection = Gio.DBusConnection.new_for_address_sync(remote.address, flags, null, null);
    own(() => connection.is_closed() || connection.close_sync(null));
    return connection;
  }
  return { ...remote, connect };
}
