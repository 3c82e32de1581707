import type { Reply } from '../core/types.js';
import { type HeadersInit, isChunked } from '../fields.js';
import { Headers } from '../headers.js';
import { Soup } from '../library.js';

/** Returns a copy of all of a reply's headers. The core only looks them up one by one. */
export const allHeadersOf = ({ message, headers }: Reply): Headers =>
  message
    ? Headers.read(message.get_response_headers())
    : new Headers(headers as unknown as HeadersInit);

/** Returns whether a body ends only with its connection, so that a cut cannot be detected. */
export const isUnframed = ({ message, headers }: Reply): boolean =>
  !!message &&
  message.get_http_version() < Soup.HTTPVersion.HTTP_2_0 &&
  !headers.get('content-length') &&
  !isChunked(headers);
