import { encode } from '../../base/bytes.js';
import * as check from '../../base/check.js';
import { invalid, orNull } from '../../base/errors.js';
import {
  type Fields,
  pairsOf,
  plainText,
  refuseHeaders,
  type RequestHeaders,
  setDefault,
  token,
} from '../fields.js';
import type { Body, Request, ToBody } from './types.js';

export type FormFields = Fields<string>;

type QueryValue = string | number | boolean | bigint | undefined;

/** A list repeats its name, and `undefined` is left out. */
export type Query = Fields<QueryValue | readonly QueryValue[]>;

interface Content {
  method?: string;
  body?: unknown;
  json?: unknown;
  form?: FormFields;
}

function encodeField(value: unknown): string {
  if (typeof value !== 'string') throw check.mismatch('A field', 'text', value);
  // encodeURIComponent would throw over a lone surrogate.
  return encodeURIComponent(value.replace(/\p{Cs}/gu, '\ufffd'))
    .replace(/[!'()~]/g, mark => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll('%20', '+');
}

const encodePairs = (pairs: unknown[][]): string =>
  pairs.map(pair => pair.map(encodeField).join('=')).join('&');

export function encodeQuery(query: Query): string {
  const pairs = pairsOf('query', query).flatMap(([name, values]) =>
    [values].flat().map(value => [name, plainText(value)]),
  );
  return encodePairs(pairs.filter(([, value]) => value !== undefined));
}

/** The body that the options give. Its Content-Type goes into `headers`. */
export function bodyOf(
  { body = null, json, form }: Content,
  headers: RequestHeaders,
  toBody?: ToBody,
): Body {
  function typed(type: string, text: string | null | undefined): Uint8Array {
    if (typeof text !== 'string') throw invalid('json cannot be written as JSON');
    setDefault(headers, 'Content-Type', type);
    return encode(text);
  }
  if ([body ?? undefined, json, form].filter(each => each !== undefined).length > 1) {
    throw invalid('Give only one of body, json and form');
  }
  if (json !== undefined)
    return typed(
      'application/json',
      orNull(() => JSON.stringify(json)),
    );
  if (form !== undefined) {
    const text = encodePairs(pairsOf('form', form));
    return typed('application/x-www-form-urlencoded;charset=UTF-8', text);
  }
  if (typeof body === 'string') return typed('text/plain;charset=UTF-8', body);
  const bytes = check.bytesOf(body);
  // Bytes are copied, since the caller may change them before they are sent.
  if (bytes || body === null) return bytes && new Uint8Array(bytes);
  if (toBody) return toBody(body, headers);
  throw invalid('body must be text or bytes. A file or a stream needs withUploads()');
}

/** `request` with the method and the body that `content` gives. */
export function withContent(request: Request, content: Content): Request {
  const { client, headers } = request;
  let method = token('method', content.method ?? 'GET');
  if (/^(delete|get|head|options|patch|post|put)$/i.test(method)) method = method.toUpperCase();
  if (/^connect$/i.test(method)) throw invalid('CONNECT cannot be sent');
  const body = bodyOf(content, headers, client.toBody);
  if (body && /^(GET|HEAD)$/.test(method)) throw invalid(`${method} has no body. Set method`);

  refuseHeaders(headers, /^(transfer-encoding|upgrade)$/, 'libsoup frames the request itself');
  const given = headers.get('content-length');
  if (given !== null && !(body && 'chunks' in body) && given !== String(body?.length ?? 0)) {
    throw invalid('Content-Length does not match the body');
  }
  // A part of a compressed body cannot be decoded.
  if (headers.has('range')) setDefault(headers, 'Accept-Encoding', 'identity');
  return { ...request, method, body };
}
