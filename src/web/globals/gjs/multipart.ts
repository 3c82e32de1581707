// Converts a FormData to and from `multipart/form-data`.

import { byteStringOf } from '../byte-strings.js';
import { Blob, type BlobPart, File } from './blob.js';
import { crypto } from './crypto.js';
import { FormData } from './form-data.js';
import { TextDecoder } from './packages/decoding.js';

const withCrLf = (text: string): string => text.replace(/\r\n?|\n/g, '\r\n');
const quote = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;

export function encodeMultipart(form: FormData): Blob {
  const boundary = `tureen-${crypto.randomUUID()}`;
  const parts = [...form].flatMap(([name, value]): BlobPart[] => {
    const head = `--${boundary}\r\nContent-Disposition: form-data; name=${quote(withCrLf(name))}`;
    if (typeof value === 'string') return [`${head}\r\n\r\n${withCrLf(value)}\r\n`];
    const type = value.type || 'application/octet-stream';
    return [
      `${head}; filename=${quote(value.name)}\r\nContent-Type: ${type}\r\n\r\n`,
      value,
      '\r\n',
    ];
  });
  return new Blob([...parts, `--${boundary}--\r\n`], {
    type: `multipart/form-data; boundary=${boundary}`,
  });
}

export const decodeWithBom = (bytes: Uint8Array): string =>
  new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);

const malformed = (): TypeError => new TypeError('The body is not valid multipart/form-data');

function addPart(form: FormData, head: string, content: Uint8Array): void {
  const header = (name: string): string | undefined =>
    new RegExp(`^${name}:(.*)`, 'im').exec(head)?.[1]?.trim();
  const disposition = header('content-disposition') ?? '';
  const parameters = new Map<string, string>();
  for (const [, key = '', quoted, bare] of disposition.matchAll(
    /; *([\w*]+)=(?:"([^"]*)"|([^;]*))/g,
  )) {
    const value = (quoted ?? bare ?? '').replace(/%(22|0a|0d)/gi, decodeURIComponent);
    parameters.set(key.toLowerCase(), value);
  }
  const [name, filename] = [parameters.get('name'), parameters.get('filename')];
  if (name === undefined || !/^form-data *;/i.test(disposition)) throw malformed();
  const type = header('content-type') ?? 'text/plain';
  form.append(
    name,
    filename === undefined ? decodeWithBom(content) : new File([content], filename, { type }),
  );
}

export function decodeMultipart(bytes: Uint8Array, boundary: string | undefined): FormData {
  const form = new FormData();
  const text = byteStringOf(bytes);
  const delimiter = `\r\n--${boundary ?? ''}`;
  // The first delimiter needs no line break before it.
  const first = `\r\n${text}`.indexOf(delimiter);
  if (!boundary || first === -1) throw malformed();

  for (let start = first - 2 + delimiter.length; !text.startsWith('--', start);) {
    const end = text.indexOf(delimiter, start);
    const endOfHead = text.indexOf('\r\n\r\n', start);
    if (!text.startsWith('\r\n', start) || endOfHead === -1 || end < endOfHead) throw malformed();
    const head = decodeWithBom(bytes.subarray(start, endOfHead));
    addPart(form, head, bytes.subarray(endOfHead + 4, end));
    start = end + delimiter.length;
  }
  return form;
}
