import type GLibTypes from '@girs/glib-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { GLib } from '../gjs/gi.js';
import * as runtime from '../index.js';
import { Soup } from './library.js';
import type { Field, FieldSource } from './runtime.js';

/**
 * Serializes headers by making them the head of a multipart part. From libsoup 3.6.6 on, the header
 * iterator has no usable method, and `foreach` costs a callback for each header.
 */
export function writeFields(native: SoupTypes.MessageHeaders): GLibTypes.Bytes {
  const multipart = Soup.Multipart.new('multipart/mixed');
  multipart.append_part(native, GLib.Bytes.new(new Uint8Array(0)));
  return multipart.to_message(Soup.MessageHeaders.new(Soup.MessageHeadersType.MULTIPART));
}

export function readFields(native: SoupTypes.MessageHeaders): Field[] {
  const lines = runtime.takeText(writeFields(native)).split('\r\n');
  // The boundary comes first, and an empty line last.
  return lines.slice(1, lines.indexOf('')).map(line => {
    const colon = line.indexOf(': ');
    return [line.slice(0, colon), line.slice(colon + 2)];
  });
}

export const fieldSourceOf = (native: SoupTypes.MessageHeaders): FieldSource => ({
  get: name => native.get_list(name),
  all: () => readFields(native),
});
