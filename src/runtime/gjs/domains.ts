import { GLib } from './gi.js';

/** Whether `domain`, an error enum or a quark, is the GError domain called `name`. */
export const isDomain = (domain: unknown, name: string): boolean =>
  Number(domain) === GLib.quark_from_string(name);
