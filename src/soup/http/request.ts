import * as check from '../../base/check.js';
import type { Binary } from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { Headers, type HeadersInit, refuseHeaders, token } from '../headers.js';

export type FormFields = Iterable<readonly [string, string]> | Readonly<Record<string, string>>;

/** At most one of `body`, `json` and `form`. Each sets a Content-Type unless `headers` has one. */
export interface RequestOptions {
  /** GET by default. */
  method?: string;
  headers?: HeadersInit;
  /** Text, bytes, or a URLSearchParams where there is one. */
  body?: string | Binary | Iterable<[string, string]> | null;
  /** A value to send as JSON. */
  json?: unknown;
  /** Fields to send URL-encoded. */
  form?: FormFields;
}

export interface Request {
  method: string;
  headers: Headers;
  body: Uint8Array | null;
}

const FORM = 'application/x-www-form-urlencoded;charset=UTF-8';
const EXPECTS_BODY = ['PATCH', 'PROPFIND', 'PROPPATCH', 'QUERY'];

function encode(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

function encodeField(value: unknown): string {
  if (typeof value !== 'string') {
    throw invalid(`The names and values of a form must be strings, not ${check.describe(value)}`);
  }
  return Array.from(encode(value), byte => {
    const character = String.fromCharCode(byte);
    if (/[\w*.-]/.test(character)) return character;
    return character === ' ' ? '+' : `%${byte.toString(16).toUpperCase().padStart(2, '0')}`;
  }).join('');
}

function encodeForm(fields: FormFields): Uint8Array {
  if (Object(fields) !== fields) {
    throw invalid(`form must be an object or a list of pairs, not ${check.describe(fields)}`);
  }
  const pairs = Symbol.iterator in fields ? [...fields] : Object.entries(fields);
  return encode(
    pairs
      .map(pair => {
        const [name, value] = check.list('A form field', pair, (_, part) => part);
        return `${encodeField(name)}=${encodeField(value)}`;
      })
      .join('&'),
  );
}

function encodeJson(value: unknown): Uint8Array {
  let text: string | undefined;
  try {
    text = JSON.stringify(value);
  } catch (error) {
    throw invalid(`json cannot be written as JSON: ${(error as Error).message}`);
  }
  if (text === undefined) throw invalid(`json cannot be ${check.describe(value)}`);
  return encode(text);
}

function bodyOf({
  body = null,
  json,
  form,
}: RequestOptions): [bytes: Uint8Array | null, type?: string] {
  if ([body !== null, json !== undefined, form !== undefined].filter(Boolean).length > 1) {
    throw invalid('Give only one of body, json and form');
  }
  if (json !== undefined) return [encodeJson(json), 'application/json'];
  if (form !== undefined) return [encodeForm(form), FORM];
  if (body === null) return [null];
  if (typeof body === 'string') return [encode(body), 'text/plain;charset=UTF-8'];
  if (Object.prototype.toString.call(body) === '[object URLSearchParams]') {
    return [encodeForm(body as FormFields), FORM];
  }
  const bytes = check.bytesOf(body);
  if (!bytes) {
    throw invalid(
      `body must be a string, bytes or a URLSearchParams, not ${check.describe(body)}. See the options json and form`,
    );
  }
  return [bytes];
}

export function checkRequest(options: RequestOptions): Request {
  let method = token('method', options.method ?? 'GET');
  if (/^(delete|get|head|options|patch|post|put)$/i.test(method)) method = method.toUpperCase();
  if (/^connect$/i.test(method)) throw invalid('fetch cannot send CONNECT');
  const [body, type] = bodyOf(options);
  if (body && (method === 'GET' || method === 'HEAD')) {
    throw invalid(`A ${method} request cannot have a body. Set method`);
  }

  const headers = refuseHeaders(
    new Headers(options.headers),
    /^(transfer-encoding|upgrade)$/,
    'libsoup frames the request itself',
  );
  const length = headers.get('content-length');
  if (length !== null && length !== String(body?.length ?? 0)) {
    throw invalid(`Content-Length does not match the body, which has ${body?.length ?? 0} bytes`);
  }
  headers.delete('content-length');
  // libsoup says so only for POST and PUT.
  if (!body && (length !== null || EXPECTS_BODY.includes(method))) headers.set('Content-Length', 0);
  // A part of a compressed body cannot be decoded.
  if (headers.has('range')) headers.setDefault('Accept-Encoding', 'identity');
  if (type !== undefined) headers.setDefault('Content-Type', type);
  return { method, headers, body };
}
