// Handles the Sec-WebSocket-Extensions header. libsoup accepts all offers of permessage-deflate at
// once, and refuses the whole handshake if it does not understand one of them.

import type SoupTypes from '@girs/soup-3.0';
import type { ReplyHeaders } from '../../runtime/error.js';

const EXTENSIONS_HEADER = 'Sec-WebSocket-Extensions';
const EXTENSION_PARAMETER =
  /^((server|client)_no_context_takeover|(server|client)_max_window_bits=([89]|1[0-5])|client_max_window_bits)$/;

function listIn(headers: ReplyHeaders): string[] {
  return (
    headers
      .get(EXTENSIONS_HEADER)
      ?.match(/("[^"]*"|[^,])+/g)
      ?.filter(item => item.trim() !== '') ?? []
  );
}

/** Returns the offer in normalised form, or null if it cannot be honoured. */
function understand(offer: string): string | null {
  const [name, ...parameters] = offer
    .split(';')
    .map(part => part.trim().replace(/^(\w+) *= *("?)(\d+)\2$/, '$1=$3'));
  const names = new Set(parameters.map(parameter => parameter.split('=')[0]));
  const isGood =
    name === 'permessage-deflate' &&
    names.size === parameters.length &&
    parameters.every(parameter => EXTENSION_PARAMETER.test(parameter));
  return isGood ? [name, ...parameters].join('; ') : null;
}

/** Removes from a request all offers but the first that can be honoured (RFC 7692, 5). */
export function chooseOffer(request: SoupTypes.MessageHeaders, headers: ReplyHeaders): void {
  const chosen = listIn(headers)
    .map(understand)
    .find(offer => offer !== null);
  if (chosen === undefined) request.remove(EXTENSIONS_HEADER);
  else request.replace(EXTENSIONS_HEADER, chosen);
}

/** Whether a reply accepts more than the one extension that a client offers. */
export function namesSeveral(headers: ReplyHeaders): boolean {
  return listIn(headers).length > 1;
}
