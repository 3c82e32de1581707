import { Gio } from './gjs/gi.js';
import { takeBytes } from './index.js';

/** Reads a whole file synchronously, or throws the GError. */
export const readFile = (path: string): Uint8Array =>
  takeBytes(Gio.File.new_for_path(path).load_bytes(null)[0]);
