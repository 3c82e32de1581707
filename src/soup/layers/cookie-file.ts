import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { decode, encode } from '../../base/bytes.js';
import { attempt } from '../../base/errors.js';
import { setMode } from '../../base/io.js';
import { Gio } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { Soup } from '../library.js';
import { touch } from './private-file.js';

/** A line that is neither empty, nor a comment, nor a cookie as Netscape wrote them. */
const FOREIGN_LINE = /^(?!#|$|[^\t]*\t(TRUE|FALSE)\t)/m;
/** libsoup 3.2 writes SameSite=None by default. A later one drops such a cookie unless it is secure. */
const OLD_DEFAULT = /^((?:[^\t\n]*\t){3}FALSE\t.*\t)None$/gm;

export function jarAt(file: GioTypes.File): SoupTypes.CookieJar {
  const path = touch('cookies', file);
  const text = decode(runtime.readFile(path));
  // libsoup would write over whatever else the file holds.
  if (FOREIGN_LINE.test(text)) {
    throw new TureenError('storage', `${path} is no cookie file`);
  }
  const mended = text.replace(OLD_DEFAULT, '$1Lax');
  if (mended !== text) {
    attempt('storage', 'cookies cannot be stored', () =>
      file.replace_contents(encode(mended), null, false, Gio.FileCreateFlags.PRIVATE, null),
    );
  }
  setMode(file, 0o600);
  const jar = Soup.CookieJarText.new(path, false);
  // If the file has been deleted, libsoup makes a new one that anybody can read.
  runtime.connect(jar, 'changed', () => setMode(file, 0o600));
  return jar;
}
