import { chooseOffer } from '../websocket/offers.js';
import { consult, type UpgradeRequest } from './admission.js';
import type { UpgradePlan } from './settings.js';
import type { IncomingClient } from './incoming.js';
import { refuseNow } from './receive.js';

export const asksForWebsocket = ({ headers }: UpgradeRequest): boolean =>
  headers.get('upgrade')?.toLowerCase() === 'websocket';

/** libsoup reads a whole body before it answers, and blocks the main loop while data arrives. */
const mayFlood = ({ headers }: UpgradeRequest): boolean =>
  headers.has('transfer-encoding') || Number(headers.getAll('content-length')[0]) > 65_536;

/** Admits or refuses a request for a WebSocket. libsoup then does the handshake. */
export function examineUpgrade(
  incoming: IncomingClient,
  request: UpgradeRequest,
  { accept, path = request.path }: UpgradePlan,
): void {
  chooseOffer(incoming.message.get_request_headers(), request.headers);
  if (mayFlood(request)) {
    refuseNow(incoming, 400);
  } else if (request.path !== path) {
    incoming.refuse({ status: 404 });
  } else if (!asksForWebsocket(request) || request.headers.get('sec-websocket-version') !== '13') {
    incoming.refuse({
      status: 426,
      headers: { 'Upgrade': 'websocket', 'Sec-WebSocket-Version': '13' },
    });
  } else if (accept) {
    incoming.pause();
    void consult(accept, request).then(refusal => {
      if (incoming.signal.aborted) return;
      if (refusal) incoming.refuse(refusal);
      else incoming.admitted = request;
      incoming.resume();
    });
  } else {
    incoming.admitted = request;
  }
}
