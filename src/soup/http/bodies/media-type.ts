import type GioTypes from '@girs/gio-2.0';
import { orNull } from '../../../base/errors.js';
import { Gio } from '../../../base/libraries.js';

export const fileNameOf = (file: GioTypes.File): string =>
  orNull(() => file.get_basename()) ?? 'file';

/** Returns the media type that the system guesses from a file's name. */
export function mediaTypeOf(name: string): string {
  const [type] = Gio.content_type_guess(name.replaceAll('\0', ''), null);
  return Gio.content_type_get_mime_type(type) ?? 'application/octet-stream';
}
