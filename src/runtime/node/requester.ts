// Sends requests through the companion, which saves node-gtk a V8 context for each request.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import type TureenSoup from 'gi://TureenSoup?version=1.0';
import type { NativeError } from '../error.js';
import { loadCompanion } from './gi.js';
import { connect } from './handlers.js';

/** Receives the body of a request's reply, or else the request's error. */
type OnEnd = (body: GioTypes.InputStream | null, error?: NativeError) => void;

const pending = new Map<number, OnEnd>();
let lastId = 0;
let requester: TureenSoup.Requester | undefined;

function end(id: number, ...outcome: Parameters<OnEnd>): void {
  const onEnd = pending.get(id);
  pending.delete(id);
  onEnd?.(...outcome);
}

function newRequester(): TureenSoup.Requester {
  const made = new (loadCompanion('TureenSoup') as typeof TureenSoup).Requester();
  connect(made, 'replied', end);
  connect(made, 'failed', (id: number, domain: string, code: number, message: string) =>
    end(id, null, { domain, code, message }),
  );
  return made;
}

/** A companion that was built before an upgrade may lack the class. */
export const hasRequester = (): boolean => !!loadCompanion('TureenSoup')?.Requester;

export function startRequest(
  session: SoupTypes.Session,
  message: SoupTypes.Message,
  cancellable: GioTypes.Cancellable,
  onEnd: OnEnd,
): void {
  lastId = (lastId + 1) % 2 ** 31;
  pending.set(lastId, onEnd);
  (requester ??= newRequester()).send(lastId, session, message, cancellable);
}
