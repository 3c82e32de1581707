import { chooseOffer } from '../websocket/offers.js';
import { consult, type UpgradeRequest } from './admission.js';
import type { UpgradePlan } from './settings.js';
import type { Visitor } from './visitor.js';
import { refuseNow } from './receive.js';

export const asksForWebsocket = ({ headers }: UpgradeRequest): boolean =>
  headers.get('upgrade')?.toLowerCase() === 'websocket';

/** libsoup reads a whole body before it answers, and holds the main loop while that keeps coming. */
const mayFlood = ({ headers }: UpgradeRequest): boolean =>
  headers.has('transfer-encoding') || Number(headers.getAll('content-length')[0]) > 65_536;

/** Admits or refuses a request for a WebSocket. libsoup then does the handshake. */
export function examineUpgrade(
  visitor: Visitor,
  request: UpgradeRequest,
  { accept, path = request.path }: UpgradePlan,
): void {
  chooseOffer(visitor.message.get_request_headers(), request.headers);
  if (mayFlood(request)) {
    refuseNow(visitor, 400);
  } else if (request.path !== path) {
    visitor.refuse({ status: 404 });
  } else if (!asksForWebsocket(request) || request.headers.get('sec-websocket-version') !== '13') {
    visitor.refuse({
      status: 426,
      headers: { 'Upgrade': 'websocket', 'Sec-WebSocket-Version': '13' },
    });
  } else if (accept) {
    visitor.pause();
    void consult(accept, request).then(refusal => {
      if (visitor.signal.aborted) return;
      if (refusal) visitor.refuse(refusal);
      else visitor.admitted = request;
      visitor.resume();
    });
  } else {
    visitor.admitted = request;
  }
}
