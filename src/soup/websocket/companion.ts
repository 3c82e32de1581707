// The companion's guard sees each frame before libsoup does, and its relay passes a burst of
// messages on in batches.

import type GLibTypes from '@girs/glib-2.0';
import type SoupTypes from '@girs/soup-3.0';
import type TureenSoup from 'gi://TureenSoup?version=1.0';
import { connectAll } from '../../base/lifetime.js';
import { needsCompanion } from '../../runtime/companion.js';
import * as runtime from '../../runtime/index.js';
import { type Message, readMessage, TEXT } from './message.js';

type Connection = SoupTypes.WebsocketConnection;

const HEADER_SIZE = 3;
const ZERO = 48;
/** An estimate of the garbage that the program's code makes, mostly the stacks of promises. */
const OBJECTS_A_MILLISECOND = 50;

const guards = new WeakMap<Connection, TureenSoup.Guard | null>();
const relays = new WeakMap<Connection, TureenSoup.Relay>();
const withPongs = new WeakSet<Connection>();

export const canStopInflating = (): boolean => runtime.loadCompanion('TureenSoup') !== null;

/** Returns the companion, or throws because `feature` needs it. */
export function requireCompanion(feature: string): typeof TureenSoup {
  const companion = runtime.loadCompanion('TureenSoup');
  if (companion) return companion;
  throw needsCompanion(feature);
}

/** Sets the limit of the connection's guard, which is attached at the first call. */
export function guardSize(connection: Connection, limit: number): void {
  if (!guards.has(connection)) {
    guards.set(connection, runtime.loadCompanion('TureenSoup')?.Guard.attach(connection) ?? null);
  }
  guards.get(connection)?.set_limit(limit);
}

export const isGuarded = (connection: Connection): boolean => !!guards.get(connection);

/** Delivers the messages of an unfinished batch. Call it before handling any later event. */
export const flushBatch = (connection: Connection): void => relays.get(connection)?.flush();

/** Starts to pass pongs on, unless that has begun. A function in `cleanUps` stops it. */
export function relayPongs(
  connection: Connection,
  cleanUps: (() => void)[],
  onPong: (payload: Uint8Array) => void,
): void {
  requireCompanion('The "pong" event');
  const guard = !withPongs.has(connection) && guards.get(connection);
  withPongs.add(connection);
  function pong(payload: GLibTypes.Bytes): void {
    flushBatch(connection);
    onPong(runtime.takeBytes(payload));
  }
  if (guard) cleanUps.push(connectAll(guard, { pong }));
}

/** Wraps a handler that runs the program's code many times, to estimate its garbage. */
const paced =
  <T>(handler: (batch: T) => void) =>
  (batch: T): void => {
    const start = Date.now();
    handler(batch);
    runtime.countGarbage(Math.max(Date.now() - start, 0) * OBJECTS_A_MILLISECOND);
  };

/** Receives messages through the relay. Returns a function that stops it, or null without one. */
export function relayMessages(
  connection: Connection,
  maxQueuedBytes: number,
  deliver: (message: Message | null) => void,
): (() => void) | null {
  // A batch must be too small to fill the queue, as no reader runs during a batch.
  const size = Math.min(maxQueuedBytes / 64, 2 ** 20) | 0;
  const relay = runtime.loadCompanion('TureenSoup')?.Relay.attach(connection, size);
  if (!relay) return null;
  relays.set(connection, relay);

  /** Splits a batch of texts. Each text follows its length, written as three base-64 digits. */
  function texts(all: string): void {
    const digit = (at: number): number => all.charCodeAt(at) - ZERO;
    for (let start = HEADER_SIZE, end; start <= all.length; start = end + HEADER_SIZE) {
      end = start + (digit(start - 3) << 12) + (digit(start - 2) << 6) + digit(start - 1);
      deliver(all.slice(start, end));
    }
  }
  function batch(bytes: GLibTypes.Bytes): void {
    const all = runtime.takeBytes(bytes);
    const textAt = runtime.textReader(all);
    for (let start = HEADER_SIZE, end; start <= all.length; start = end + HEADER_SIZE) {
      end = start + (((all[start - 2] as number) << 8) | (all[start - 1] as number));
      deliver(all[start - 3] === TEXT ? textAt(start, end) : all.slice(start, end));
    }
  }
  return connectAll(relay, {
    message: (type: number, bytes: GLibTypes.Bytes) => deliver(readMessage(type, bytes)),
    text: paced(deliver),
    texts: paced(texts),
    batch: paced(batch),
  });
}
