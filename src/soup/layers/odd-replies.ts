// Lets a session handle two rare kinds of reply as the standard fetch does: a 421, and a reply with
// an unusually spelt Content-Encoding.

import * as runtime from '../../runtime/index.js';
import { limitOf, tooBig } from '../core/reply.js';
import { forgetHeaders } from '../core/shortcuts.js';
import type { BuiltInLayer, Exchange } from '../core/types.js';
import { ODD_REPLIES } from './places.js';

export const MISDIRECTED = 421;
const CODING = 'Content-Encoding';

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

/**
 * Normalizes Content-Encoding, since libsoup decodes only lower-case codings, and none listed with
 * `identity`. Returns a function that restores the header.
 */
function respellCodings({ message, headers }: Exchange): (() => void) | undefined {
  const given = headers.get(CODING);
  const spelt = given?.toLowerCase().replace(/\bidentity\b/g, '');
  if (!given || spelt === given || !/^[\w, -]+$/.test(given)) return undefined;
  function setCoding(value: string): void {
    message.get_response_headers().replace(CODING, value);
    // <node>
    forgetHeaders(message);
    // </node>
  }
  setCoding(spelt as string);
  return () => setCoding(given);
}

function tolerate(exchange: Exchange): void {
  if (exchange.request.notes.isUpgrade) return;
  const undos: ((() => void) | undefined)[] = [];
  // On Node, a function literal that is assigned to a property lives until a full collection.
  const undoAll = (): void => undos.forEach(undo => undo?.());
  exchange.onReply = undoAll;
  exchange.allows421 = true;
  exchange.onHeaders.push(status => {
    undos.push(respellCodings(exchange));
    if (status === MISDIRECTED) undos.push(limitGathering(exchange));
  });
}

export const withOddReplies = (): BuiltInLayer => ({
  place: ODD_REPLIES,
  attach: client => void client.hooks.push(tolerate),
});
