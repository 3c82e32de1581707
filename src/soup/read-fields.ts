import type SoupTypes from '@girs/soup-3.0';
import { GLib } from '../base/libraries.js';
import * as runtime from '../runtime/index.js';
import { Soup } from './library.js';

/**
 * Names and values, read as the head of a part of a multipart body. From libsoup 3.6.6 on the
 * iterator has no method, and `foreach` costs a callback for each header.
 */
export function readFields(native: SoupTypes.MessageHeaders): [name: string, value: string][] {
  const multipart = Soup.Multipart.new('multipart/mixed');
  multipart.append_part(native, GLib.Bytes.new(new Uint8Array(0)));
  const lines = runtime
    .takeText(multipart.to_message(Soup.MessageHeaders.new(Soup.MessageHeadersType.MULTIPART)))
    .split('\r\n');
  // The boundary comes first, and an empty line last.
  return lines.slice(1, lines.indexOf('')).map(line => {
    const colon = line.indexOf(': ');
    return [line.slice(0, colon), line.slice(colon + 2)];
  });
}
