import type SoupTypes from '@girs/soup-3.0';
import type TureenSoup from 'gi://TureenSoup?version=1.0';
import { loadCompanion, runtime } from '../../gio/core.js';

export type Guard = TureenSoup.Guard;

/** Puts the companion's gate under a connection, and its guard before the frames, if there is a companion. */
export function attachGuard(native: SoupTypes.WebsocketConnection): Guard | null {
  const companion = loadCompanion(runtime, 'TureenSoup');
  // A companion of the system's may be older than this code.
  companion?.attach_gate?.(native);
  return companion?.Guard.attach(native) ?? null;
}

/** Tells everything that can stop a message early how large one may be. */
export function limitMessages(native: SoupTypes.WebsocketConnection, guard: Guard | null, limit: number, compressed: boolean): void {
  guard?.set_limit(limit);
  // libsoup 3.7.1 and later count fragments too, and a server starts at 128 KiB.
  (native as { set_max_total_message_size?: (size: number) => void }).set_max_total_message_size?.(limit);
  // Deflate makes random data a little larger, and a control frame may always have 125 bytes.
  native.set_max_incoming_payload_size(Math.max(compressed ? limit + Math.ceil(limit / 1000) + 64 : limit, 125));
}
