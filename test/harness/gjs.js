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

/**
 * Calls back with each line of standard input, and resolves at its end. GJS spins at a top-level
 * `await` unless a real loop runs, so with `inLoop` one does.
 */
export function readLines(inLoop, onLine) {
  const channel = GLib.IOChannel.unix_new(0);
  const loop = GLib.MainLoop.new(null, false);
  // A loop that a promise job entered would hold up all other jobs, so a source enters it.
  if (inLoop) GLib.idle_add(GLib.PRIORITY_HIGH, () => void loop.run());
  return new Promise(resolve => {
    GLib.io_add_watch(
      channel,
      GLib.PRIORITY_DEFAULT,
      GLib.IOCondition.IN | GLib.IOCondition.HUP,
      () => {
        const [status, line] = channel.read_line();
        if (status === GLib.IOStatus.NORMAL) {
          onLine(line);
          return GLib.SOURCE_CONTINUE;
        }
        loop.quit();
        resolve();
        return GLib.SOURCE_REMOVE;
      },
    );
  });
}
