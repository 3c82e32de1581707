import type { Reply } from '../core/types.js';
import type { HeadersInit } from '../fields.js';
import { Headers } from '../headers.js';

/** A copy of all the headers of a reply. The core reads only those that it is asked for. */
export const allHeadersOf = ({ message, headers }: Reply): Headers =>
  message
    ? Headers.read(message.get_response_headers())
    : new Headers(headers as unknown as HeadersInit);
