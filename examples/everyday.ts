// The everyday jobs of a desktop program, with no cast: a folder, a subprocess, a D-Bus method and
// signal, and a GSettings key. Run it in a session: gjs -m everyday.js FOLDER
import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';
import { children, exec, promisify, Scope, signals } from 'tureen/gio';

const BUS = 'org.freedesktop.DBus';
const PATH = '/org/freedesktop/DBus';
const scope = new Scope();
const waiting = { signal: scope.signal, timeout: 10_000 };

for await (const { file, info } of children(System.programArgs[0] ?? '.', waiting)) {
  console.log(`${file.get_basename()} has ${info.get_size()} bytes`);
}

const { stdout } = await exec(['tr', 'a-z', 'A-Z'], { input: 'soup', ...waiting });
console.log(stdout);

const connection = await promisify(Gio, 'bus_get')(Gio.BusType.SESSION, waiting);
const proxy = await promisify(Gio.DBusProxy, 'new')(connection, 0, null, BUS, PATH, BUS, waiting);
const acquired = signals(proxy).once('g-signal::NameAcquired', waiting);

const request = new GLib.Variant('(su)', ['org.example.Tureen', 0]);
const replyType = new GLib.VariantType('(u)');
const call = promisify(connection, 'call');
const reply = await call(BUS, PATH, BUS, 'RequestName', request, replyType, 0, -1, waiting);
const [answer] = reply.deepUnpack();
console.log(`RequestName gave ${answer.toFixed()}`);

const [, signal, parameters] = await acquired;
console.log(`${signal} ${parameters.print(false)}`);

// In memory, so that the example leaves your settings alone.
const backend = Gio.memory_settings_backend_new();
const settings = Gio.Settings.new_with_backend('org.gnome.system.proxy', backend);
const changed = signals(settings).once('changed::mode', waiting);
settings.set_string('mode', 'auto');
const [key] = await changed;
console.log(`${key} is now ${settings.get_string(key)}`);

scope.destroy();
