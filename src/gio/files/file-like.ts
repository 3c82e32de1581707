import type GioTypes from '@girs/gio-2.0';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { Gio, isInstance } from '../../base/libraries.js';

/** A Gio.File, in either runtime's spelling. */
export type FileLike = { get_uri(): string } | { getUri(): string | null };

export function toFile(name: string, value: FileLike | string): GioTypes.File {
  if (isInstance(value, 'GFile')) return value as GioTypes.File;
  if (typeof value !== 'string') throw check.mismatch(name, 'a Gio.File or a path', value);
  if (check.text(name, value) === '') throw invalid(`${name} is an empty path`);
  return Gio.File.new_for_path(value);
}
