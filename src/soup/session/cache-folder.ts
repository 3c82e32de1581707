import { GLib } from '../../base/libraries.js';
import { fileAt, touch } from './private-file.js';

/** A folder of its own inside the given one, since old files are deleted from it. */
export function cacheAt(given: unknown): string {
  // The file shows that the folder can be written.
  const trial = fileAt('cache', given).get_child('tureen-1/trial');
  return GLib.path_get_dirname(touch('cache', trial));
}
