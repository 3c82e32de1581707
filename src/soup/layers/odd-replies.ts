// Lets a session handle two rare kinds of reply as the standard fetch does: a 421, and a reply with
// an unusually spelt Content-Encoding.

import * as runtime from '../../runtime/index.js';
import { limitOf, tooBig } from '../core/reply.js';
import type { BuiltInLayer, Exchange, Next, Reply, Request } from '../core/types.js';
import { withHook } from './hooks.js';
import { ODD_REPLIES } from './places.js';

export const MISDIRECTED = 421;
const CODING = 'Content-Encoding';

/** Limits a 421's body, which libsoup buffers whole. Returns a function that stops the check. */
function limitGathering({ request, message, ended }: Exchange): () => void {
  function look(): void {
    const size = message.get_metrics()?.get_response_body_size() ?? 0;
    if (size > limitOf(request)) ended.abort(tooBig(limitOf(request)));
    else stop = runtime.setTimer(10, look);
  }
  let stop = runtime.setTimer(0, look);
  return () => stop();
}

/**
 * Normalizes Content-Encoding, since libsoup decodes only lower-case codings, and none listed with
 * `identity`. Returns a function that restores the header.
 */
function respellCodings({ message, headers }: Exchange): (() => void) | undefined {
  const given = headers.get(CODING);
  const spelt = given?.toLowerCase().replace(/\bidentity\b/g, '');
  if (!given || spelt === given || !/^[\w, -]+$/.test(given)) return undefined;
  message.get_response_headers().replace(CODING, spelt as string);
  return () => message.get_response_headers().replace(CODING, given);
}

async function sendTolerantly(request: Request, next: Next): Promise<Reply> {
  const undos: ((() => void) | undefined)[] = [];
  function hook(exchange: Exchange): void {
    exchange.allows421 = true;
    exchange.onHeaders.push(() => {
      undos.push(respellCodings(exchange));
      if (exchange.message.status_code === MISDIRECTED) undos.push(limitGathering(exchange));
    });
  }
  try {
    return await next(withHook(request, hook));
  } finally {
    for (const undo of undos) undo?.();
  }
}

export const withOddReplies = (): BuiltInLayer => ({
  place: ODD_REPLIES,
  attach: () => (request, next) =>
    request.notes.isUpgrade ? next(request) : sendTolerantly(request, next),
});
