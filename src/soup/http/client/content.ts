import { encode } from '../../../base/bytes.js';
import { invalid, orNull } from '../../../base/errors.js';
import { type Fields, isToken, pairsOf } from '../../fields.js';
import { Headers } from '../../headers.js';
import type { Body, Request, ToBody } from './types.js';

type QueryValue = string | number | boolean | bigint | undefined;

/** Query parameters. An array repeats its name for each value, and `undefined` is left out. */
export type Query = Fields<QueryValue | readonly QueryValue[]>;

export type FormFields = Query;

interface Content {
  method?: string;
  body?: unknown;
  json?: unknown;
  form?: FormFields;
}

function fieldText(value: unknown): string {
  if (Number.isFinite(value) || /string|boolean|bigint/.test(typeof value)) return String(value);
  throw invalid('A field must be text, a number or a boolean');
}

// encodeURIComponent would throw on a lone surrogate.
const encodeField = (value: unknown): string =>
  encodeURIComponent(fieldText(value).replace(/\p{Cs}/gu, '\ufffd'))
    .replace(/[!'()~]/g, mark => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll('%20', '+');

export const encodeFields = (what: string, fields: Query): string =>
  pairsOf(what, fields)
    .flatMap(([name, values]) => [values].flat().map(value => [name, value]))
    .filter(([, value]) => value !== undefined)
    .map(pair => pair.map(encodeField).join('='))
    .join('&');

/** Returns the body that the options describe, and sets a default Content-Type in `headers`. */
export function bodyOf(
  { body = null, json, form }: Content,
  headers: Headers,
  toBody: ToBody,
): Body {
  const count = Number(body !== null) + Number(json !== undefined) + Number(form !== undefined);
  if (count === 0) return null;
  if (count > 1) throw invalid('Give only one of body, json and form');
  let type = 'text/plain;charset=UTF-8';
  if (json !== undefined) {
    [body, type] = [orNull(() => JSON.stringify(json)), 'application/json'];
    if (!body) throw invalid('json cannot be written as JSON');
  } else if (form !== undefined) {
    [body, type] = [encodeFields('form', form), 'application/x-www-form-urlencoded;charset=UTF-8'];
  }
  if (typeof body === 'string') {
    headers.setDefault('Content-Type', type);
    return encode(body);
  }
  // Bytes are copied, since the caller may change them before they are sent.
  if (body instanceof Uint8Array) return new Uint8Array(body);
  return toBody(body, headers);
}

/** Gives a new request the method and the body from `content`, and returns it. */
export function addContent(request: Request, content: Content): Request {
  const { client, headers } = request;
  let method = content.method ?? 'GET';
  if (/^(delete|get|head|options|patch|post|put)$/i.test(method)) method = method.toUpperCase();
  if (!isToken(method) || /^connect$/i.test(method)) {
    throw invalid('method must be an HTTP token, and not CONNECT');
  }
  const body = bodyOf(content, headers, client.toBody);
  if (body && /^(GET|HEAD)$/.test(method)) {
    throw invalid(`A ${method} request cannot have a body. Set method`);
  }
  // A streamed body has no length yet, so the upload layer checks its Content-Length.
  const given = body && 'chunks' in body ? null : headers.get('content-length');
  const isWrong = given !== null && given !== String((body as Uint8Array | null)?.length ?? 0);
  if (isWrong || (headers.get('transfer-encoding') ?? headers.get('upgrade')) !== null) {
    throw invalid('Leave Content-Length, Transfer-Encoding and Upgrade to libsoup');
  }
  // A byte range of a compressed body cannot be decoded.
  if (headers.get('range') !== null) headers.setDefault('Accept-Encoding', 'identity');
  return Object.assign(request, { method, body });
}
