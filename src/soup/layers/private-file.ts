import type GioTypes from '@girs/gio-2.0';
import * as check from '../../base/check.js';
import { attempt, invalid } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';

export function fileAt(name: string, path: unknown): GioTypes.File {
  if (check.text(name, path) === '') throw invalid(`${name} is an empty path`);
  return Gio.File.new_for_path(path as string);
}

/** Makes the file and its folders if they are missing, for their owner alone. Gives its path. */
export function touch(name: string, file: GioTypes.File): string {
  const path = file.get_path() as string;
  GLib.mkdir_with_parents(GLib.path_get_dirname(path), 0o700);
  if (file.query_exists(null) && !GLib.file_test(path, GLib.FileTest.IS_REGULAR)) {
    throw new TureenError('storage', `${path} is no regular file`);
  }
  attempt('storage', `${name} cannot be stored`, () =>
    file.append_to(Gio.FileCreateFlags.PRIVATE, null).close(null),
  );
  return path;
}
