import * as check from '../../../base/check.js';
import { invalid } from '../../../base/errors.js';
import { Gio, GLib } from '../../../base/libraries.js';
import { TureenError } from '../../../runtime/error.js';

const W_OK = 2;

export const mayWrite = (path: string): boolean => GLib.access(path, W_OK) === 0;

/** Checks a path, and returns it as an absolute path. */
export function checkFilePath(name: string, path: unknown): string {
  if (check.text(name, path) === '') throw invalid(`${name} is an empty path`);
  return Gio.File.new_for_path(path as string).get_path() as string;
}

/** Creates a folder and its missing parents for the owner only. Throws if it is not writable. */
export function requireFolder(name: string, path: string): void {
  if (GLib.mkdir_with_parents(path, 0o700) === 0 && mayWrite(path)) return;
  throw new TureenError('storage', `${name} cannot be stored: ${path} is not a writable folder`);
}
