// The suite's footing on Node. gjs.js has the same exports.
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import gi from 'node-gtk';

export const load = gi.require;
export const [GLib, GObject, Gio] = ['GLib', 'GObject', 'Gio'].map(namespace =>
  load(namespace, '2.0'),
);
export const runtime = 'node';
export const gc = () => globalThis.gc();
export const write = line => process.stdout.write(`${line}\n`);
export const writeError = line => process.stderr.write(`${line}\n`);
export const readFile = path => new Uint8Array(readFileSync(path));

/** Calls back with each line of standard input, and resolves at its end. */
export function readLines(_inLoop, onLine) {
  return new Promise(resolve =>
    createInterface({ input: process.stdin }).on('line', onLine).on('close', resolve),
  );
}
