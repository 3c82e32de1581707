// The suite's footing on GJS. node.js has the same exports.
import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import System from 'system';

export { Gio, GLib, GObject };
export const runtime = 'gjs';
export const gc = () => System.gc();
export const write = line => print(line);
export const writeError = line => printerr(line);
export const readFile = path => GLib.file_get_contents(path)[1];

export function load(namespace, version) {
  imports.gi.versions[namespace] = version;
  return imports.gi[namespace];
}

/** Calls back with each line of standard input, and resolves at its end. */
export function readLines(onLine) {
  const channel = GLib.IOChannel.unix_new(0);
  return new Promise(resolve => {
    GLib.io_add_watch(
      channel,
      GLib.PRIORITY_DEFAULT,
      GLib.IOCondition.IN | GLib.IOCondition.HUP,
      () => {
        const [status, line] = channel.read_line();
        if (status === GLib.IOStatus.NORMAL) onLine(line);
        else resolve();
        return status === GLib.IOStatus.NORMAL;
      },
    );
  });
}
