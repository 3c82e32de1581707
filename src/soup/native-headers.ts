import type SoupTypes from '@girs/soup-3.0';
import { readFields } from '../runtime/soup/fields.js';
import { Headers } from './headers.js';

/** Copies libsoup's headers now, since it may clear them later. */
export function copyHeaders(native: SoupTypes.MessageHeaders): Headers {
  const fields = readFields(native);
  return Headers.ofPeer({ all: () => fields });
}

export function writeHeaders(headers: Headers, native: SoupTypes.MessageHeaders): void {
  for (const line of headers.lines()) native.append(...line);
}
