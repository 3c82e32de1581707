import type { Reply } from '../core/types.js';
import type { HeadersInit } from '../fields.js';
import { Headers } from '../headers.js';

/** Returns a copy of all of a reply's headers. The core only looks them up one by one. */
export const allHeadersOf = ({ message, headers }: Reply): Headers =>
  message
    ? Headers.read(message.get_response_headers())
    : new Headers(headers as unknown as HeadersInit);
