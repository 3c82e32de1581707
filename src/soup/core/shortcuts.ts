// On Node, the companion makes and reads a message in one introspected call each. A companion that
// was built before an upgrade may lack these shortcuts, and the functions then return undefined.

import type SoupTypes from '@girs/soup-3.0';
import type { ReplyHeaders } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Request } from './types.js';

/** Maps each message to a copy of its reply's headers, by their lower-case names. */
const copies = new WeakMap<SoupTypes.Message, Map<string, string>>();

export function quickMessage(
  { method, url }: Request,
  lines: [string, string][],
): SoupTypes.Message | undefined {
  const { scheme, host, port, path, query } = url;
  const make = runtime.loadCompanion('TureenSoup')?.new_message;
  return make?.(method, scheme, host, port, path, query, lines.flat().join('\n'));
}

function parseHeaders(text: string): Map<string, string> {
  const headers = new Map<string, string>();
  const lines = text.split('\n');
  for (let index = 1; index < lines.length; index += 2) {
    const name = lines[index - 1] as string;
    const value = lines[index] as string;
    headers.set(name, headers.has(name) ? `${headers.get(name)}, ${value}` : value);
  }
  return headers;
}

/** Returns the reply's headers. The first `get` makes a copy, which `forgetHeaders` drops. */
export function quickHeadersOf(message: SoupTypes.Message): ReplyHeaders | undefined {
  const read = runtime.loadCompanion('TureenSoup')?.reply_headers;
  if (!read) return undefined;
  function get(name: unknown): string | null {
    if (!copies.has(message)) copies.set(message, parseHeaders(read?.(message) ?? ''));
    return copies.get(message)?.get(String(name).toLowerCase()) ?? null;
  }
  return { get };
}

/** Drops the copy of a message's headers, since they have changed. */
export const forgetHeaders = (message: SoupTypes.Message): boolean => copies.delete(message);
