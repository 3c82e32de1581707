// Parses Content-Type as the MIME Sniffing and Fetch standards specify.

import { isToken } from './fields.js';

export interface MimeType {
  essence: string;
  parameters: Map<string, string>;
}

const PARAMETER = /;[ \t]*([^;=]*)(?:=(?:"((?:[^"\\]|\\.?)*)"?[^;]*|([^;]*)))?/gs;
const LIST_ITEM = /(?:[^",]|"(?:[^"\\]|\\.?)*"?)+/gs;

const trimSpaces = (text: string): string => text.replace(/^[ \t\r\n]+|[ \t\r\n]+$/g, '');

export function parseMimeType(text: string): MimeType | null {
  const essence = trimSpaces(text.split(';', 1)[0] ?? '').toLowerCase();
  const parts = essence.split('/');
  if (parts.length !== 2 || !parts.every(part => isToken(part))) return null;
  const parameters = new Map<string, string>();
  for (const [, given = '', quoted, bare = ''] of text.matchAll(PARAMETER)) {
    const name = given.toLowerCase();
    const value =
      quoted?.replace(/\\(.)/gs, '$1') ?? (bare.replace(/[ \t\r\n]+$/, '') || undefined);
    const isText = value !== undefined && !/[^\t -~\x80-\xff]/.test(value);
    if (isText && isToken(name) && !parameters.has(name)) {
      parameters.set(name, value);
    }
  }
  return { essence, parameters };
}

/** Returns the last valid MIME type in a header. */
export function mimeTypeIn(header: string | null): MimeType | null {
  let last: MimeType | null = null;
  for (const [item] of (header ?? '').matchAll(LIST_ITEM)) {
    const type = parseMimeType(item);
    if (!type || type.essence === '*/*') continue;
    const charset = last?.essence === type.essence ? last.parameters.get('charset') : undefined;
    if (charset && !type.parameters.has('charset')) type.parameters.set('charset', charset);
    last = type;
  }
  return last;
}

export function serialize({ essence, parameters }: MimeType): string {
  const quoted = (value: string): string => `"${value.replace(/["\\]/g, '\\$&')}"`;
  const quote = (value: string): string => (isToken(value) ? value : quoted(value));
  return essence + [...parameters].map(([name, value]) => `;${name}=${quote(value)}`).join('');
}
