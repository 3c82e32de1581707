// The companion's gate is a filter under a connection that can stop libsoup from reading, so that
// the peer has to wait. It shuts during a pause, and while a `for await` loop is behind.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import type TureenSoup from 'gi://TureenSoup?version=1.0';
import type { Queue } from '../../base/queue.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { socketOf } from '../streams.js';
import type { Loop } from './inbox.js';
import type { Message } from './message.js';

type Connection = SoupTypes.WebsocketConnection;

/** The bytes that the kernels at both ends may have buffered while the peer had to wait. */
const UNDER_WAY_BYTES = 16_777_216;

interface Gate {
  readonly native: TureenSoup.Gate;
  /** Whether the connection is closing, and must be read to its end. */
  isOpenForGood: boolean;
  isPaused: boolean;
  isBehind: boolean;
  /** The queue of the running loop, if there is one. */
  queue?: Queue<Message>;
  /** The connection's socket, once the gate has shut. */
  socket?: GioTypes.Socket | null;
  /** The keepalive's interval, while the gate is shut and the pings rest. */
  interval?: number;
  lostSend?: TureenError;
}

const gates = new WeakMap<Connection, Gate>();

export function attachGate(connection: Connection): void {
  const native = runtime.loadCompanion('TureenSoup')?.Gate.attach(connection);
  if (native) {
    gates.set(connection, { native, isOpenForGood: false, isPaused: false, isBehind: false });
  }
}

function update(connection: Connection, change: Partial<Gate>): void {
  const gate = gates.get(connection);
  if (!gate || gate.isOpenForGood) return;
  const wasShut = gate.isPaused || gate.isBehind;
  const { isOpenForGood, isPaused, isBehind, interval = 0 } = Object.assign(gate, change);
  const isShut = !isOpenForGood && (isPaused || isBehind);
  if (isShut === wasShut) return;
  gate.socket ??= socketOf(connection.get_io_stream());
  gate.native.set_paused(isShut);
  if (isOpenForGood) return;
  // While nothing is read, no pong can be seen. Also, a ping to a peer that has closed its socket
  // would make its kernel discard undelivered data.
  gate.interval = isShut ? connection.get_keepalive_interval() : undefined;
  connection.set_keepalive_interval(isShut ? 0 : interval);
}

export const pauseReading = (connection: Connection, isPaused: boolean): void =>
  update(connection, { isPaused });

export const readToTheEnd = (connection: Connection): void =>
  update(connection, { isOpenForGood: true });

/** Returns the bytes that may be queued beyond `maxQueuedBytes`, or undefined without a gate. */
export function extraRoom(connection: Connection): number | undefined {
  const gate = gates.get(connection);
  return gate && (gate.isOpenForGood ? UNDER_WAY_BYTES : Infinity);
}

/** Shuts the gate if the queue of a loop is full. */
export function noteQueued(connection: Connection): void {
  const queue = gates.get(connection)?.queue;
  if (queue && queue.weight >= queue.limit) update(connection, { isBehind: true });
}

/** Makes `loop` open the gate again when it has read half of its queue, or is left. */
export function followLoop(connection: Connection, queue: Queue<Message>, loop: Loop): void {
  const gate = gates.get(connection);
  if (!gate) return;
  const [next, leave] = [loop.next.bind(loop), loop.return.bind(loop)];
  gate.queue = queue;
  loop.next = () => {
    const result = next();
    if (gate.isBehind && queue.weight <= queue.limit / 2) update(connection, { isBehind: false });
    return result;
  };
  loop.return = () => {
    Object.assign(loop, { next, return: leave });
    update(connection, { isBehind: false, queue: undefined });
    return leave();
  };
}

/** Returns the keepalive's interval while the pings rest. */
export const restingInterval = (connection: Connection): number | undefined =>
  gates.get(connection)?.interval;

/** Returns whether the pings rest. `interval` then applies once the gate opens. */
export function deferInterval(connection: Connection, interval: number): boolean {
  const gate = gates.get(connection);
  if (gate?.interval === undefined) return false;
  gate.interval = interval;
  return true;
}

/**
 * Returns whether the peer hung up while it had to wait. A send would then fail, and the failure
 * would lose the messages that are still unread.
 */
export function mustDiscardSend(connection: Connection): boolean {
  const gate = gates.get(connection);
  const isHungUp =
    gate?.socket && runtime.loadCompanion('TureenSoup')?.Gate.is_hung_up(gate.socket);
  if (isHungUp) gate.lostSend ??= new TureenError('connection', 'The peer has hung up');
  return !!isHungUp;
}

export function throwIfSendWasLost(connection: Connection): void {
  const error = gates.get(connection)?.lostSend;
  if (error) throw error;
}
