import { invalid } from '../../base/errors.js';
import { type Headers, type HeadersInit, refuseHeaders, token } from '../headers.js';
import { bodyOf, type BodyOptions, StreamedBody } from './body.js';

export interface RequestOptions extends BodyOptions {
  /** GET by default. */
  method?: string;
  headers?: HeadersInit;
}

export interface Request {
  method: string;
  headers: Headers;
  body: Uint8Array | StreamedBody | null;
}

const EXPECTS_BODY = /^(PATCH|PROPFIND|PROPPATCH|QUERY)$/;

/** `headers` are those of the options and the session, and are completed. */
export function checkRequest(options: RequestOptions, headers: Headers): Request {
  let method = token('method', options.method ?? 'GET');
  if (/^(delete|get|head|options|patch|post|put)$/i.test(method)) method = method.toUpperCase();
  if (/^connect$/i.test(method)) throw invalid('fetch cannot send CONNECT');
  const body = bodyOf(options, headers);
  if (body && (method === 'GET' || method === 'HEAD')) {
    throw invalid(`A ${method} request cannot have a body. Set method`);
  }

  refuseHeaders(headers, /^(transfer-encoding|upgrade)$/, 'libsoup frames the request itself');
  const length = headers.get('content-length');
  const matches =
    body instanceof StreamedBody
      ? /^\d{1,15}$/.test(length ?? '')
      : length === String(body?.length ?? 0);
  if (length !== null && !matches) throw invalid('Content-Length does not match the body');
  // libsoup says so only for POST and PUT.
  if (!body && EXPECTS_BODY.test(method)) headers.set('Content-Length', 0);
  // A part of a compressed body cannot be decoded.
  if (headers.has('range')) headers.setDefault('Accept-Encoding', 'identity');
  return { method, headers, body };
}
