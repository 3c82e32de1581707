// Lets a session return a reply with status 421, as the standard fetch does.

import * as runtime from '../../runtime/index.js';
import { limitOf, tooBig } from '../core/reply.js';
import type { BuiltInLayer, Exchange } from '../core/types.js';
import { ODD_REPLIES } from './places.js';

export const MISDIRECTED = 421;

/** Limits a 421's body, which libsoup buffers whole. Returns a function that stops the check. */
function limitGathering({ request, message, ended, cleanUps }: Exchange): () => void {
  function look(): void {
    const size = message.get_metrics()?.get_response_body_size() ?? 0;
    if (size > limitOf(request)) ended.abort(tooBig(limitOf(request)));
    else cancel = runtime.setTimer(10, look);
  }
  let cancel = runtime.setTimer(0, look);
  const stop = (): void => cancel();
  cleanUps.push(stop);
  return stop;
}

function tolerate(exchange: Exchange): void {
  if (exchange.request.notes.isUpgrade) return;
  exchange.allows421 = true;
  exchange.onHeaders.push(status => {
    if (status !== MISDIRECTED) return;
    exchange.onReply?.();
    exchange.onReply = limitGathering(exchange);
  });
}

export const withOddReplies = (): BuiltInLayer => ({
  place: ODD_REPLIES,
  attach: client => void client.hooks.push(tolerate),
});
