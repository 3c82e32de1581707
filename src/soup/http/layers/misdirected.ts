// Lets a session return a reply with status 421, as the standard fetch does.

import * as runtime from '../../../runtime/index.js';
import { limitOf, tooBig } from '../client/reply.js';
import type { BuiltInLayer, Exchange } from '../client/types.js';
import { MISDIRECTED_REPLIES } from './places.js';

/** Limits the body, which libsoup reads whole before it hands the reply over. */
function limitGathering({ request, message, lifetime, cleanUps, on }: Exchange): void {
  function look(): void {
    const size = message.get_metrics()?.get_response_body_size() ?? 0;
    if (size > limitOf(request)) lifetime.abort(tooBig(limitOf(request)));
    else cancel = runtime.setTimer(10, look);
  }
  let cancel = runtime.setTimer(0, look);
  const stop = (): void => cancel();
  on('got-body', stop);
  cleanUps.push(stop);
}

export const withMisdirected = (): BuiltInLayer => ({
  place: MISDIRECTED_REPLIES,
  attach: client => void (client.onMisdirected = limitGathering),
});
