import { GLib } from './gi.js';

/** Whether an error enum, or a quark, has this name. */
export const isDomain = (domain: unknown, name: string): boolean =>
  Number(domain) === GLib.quark_from_string(name);
