// Streams multipart bodies. Soup.Multipart would hold every part in memory.

import type GioTypes from '@girs/gio-2.0';
import type { AbortSignalLike } from '../../../base/abort.js';
import { encode } from '../../../base/bytes.js';
import * as check from '../../../base/check.js';
import { GLib, isInstance } from '../../../base/libraries.js';
import { type Fields, headerValue, pairsOf } from '../../fields.js';
import { fileNameOf, mediaTypeOf } from './media-type.js';
import { type BodyInit, bytesIn, type Content, StreamedBody, toBody } from './sources.js';

/** A part with a file name or a media type of your choice. */
export interface MultipartFile {
  body: BodyInit;
  filename?: string;
  /** The part's media type. By default it is guessed from `filename`. */
  type?: string;
}

type Value = BodyInit | MultipartFile | number | boolean | undefined;

/** The fields of a form. An array repeats its name for each value, and `undefined` is left out. */
export type MultipartFields = Fields<Value | readonly Value[]>;

type Piece = Uint8Array | StreamedBody;

/**
 * Quotes a name as browsers do. Trailing backslashes are encoded too, since many parsers would read
 * them as escaping the closing quote.
 */
function quote(text: unknown): string {
  if (typeof text !== 'string') throw check.mismatch('The name of a field or file', 'text', text);
  return `"${text.replace(/["\p{Cc}]|\\+$/gu, encodeURIComponent)}"`;
}

function describePart(value: unknown): MultipartFile {
  if (typeof value === 'number' || typeof value === 'boolean') return { body: String(value) };
  const isDescribed = typeof value === 'object' && value !== null && Object.hasOwn(value, 'body');
  return isDescribed && !(Symbol.asyncIterator in value) && !('bodyUsed' in value)
    ? check.options('A part', value as MultipartFile, ['body', 'filename', 'type'])
    : { body: value as BodyInit };
}

function defaultFilename(body: BodyInit): string | undefined {
  if (typeof body === 'string') return undefined;
  return isInstance(body, 'GFile') ? fileNameOf(body as GioTypes.File) : 'blob';
}

/** Returns the headers of a part, and its content. */
function piecesOf(name: unknown, value: unknown): [string, Piece] {
  const { body, filename = defaultFilename(body), type } = describePart(value);
  const content = toBody(body);
  let head = `Content-Disposition: form-data; name=${quote(name)}`;
  if (filename !== undefined) head += `; filename=${quote(filename)}`;
  const mediaType = type ?? (filename === undefined ? undefined : mediaTypeOf(filename));
  if (mediaType !== undefined) head += `\r\nContent-Type: ${headerValue('type', mediaType)}`;
  // Bytes are copied, since the caller may change them before they are sent.
  return [head, content instanceof StreamedBody ? content : new Uint8Array(content)];
}

async function open(pieces: Piece[], signal: AbortSignalLike): Promise<Content> {
  const contents: (Content | Uint8Array)[] = [];
  for (const piece of pieces) {
    contents.push(piece instanceof StreamedBody ? await piece.open(signal) : piece);
  }
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for (const content of contents) {
      if (content instanceof Uint8Array) yield content;
      else yield* bytesIn(content);
    }
  }
  const total = contents.reduce((sum, { length = NaN }) => sum + length, 0);
  return { chunks: chunks(), length: Number.isNaN(total) ? undefined : total };
}

/** Makes a `multipart/form-data` body. Its files are read while the body is sent. */
export function multipart(fields: MultipartFields): StreamedBody {
  const boundary = `tureen-${GLib.uuid_string_random()}`;
  const pieces: Piece[] = [];
  for (const [name, values] of pairsOf('The fields', fields)) {
    for (const value of [values].flat().filter(each => each !== undefined)) {
      const [head, content] = piecesOf(name, value);
      pieces.push(encode(`--${boundary}\r\n${head}\r\n\r\n`), content, encode('\r\n'));
    }
  }
  pieces.push(encode(`--${boundary}--\r\n`));
  return new StreamedBody({
    open: signal => open(pieces, signal),
    repeatable: pieces.every(piece => !(piece instanceof StreamedBody) || piece.repeatable),
    type: `multipart/form-data; boundary=${boundary}`,
  });
}
