// Calls methods, within the bus's limit on the calls of one connection that await their replies.

import type GioTypes from '@girs/gio-2.0';
import { onAbort, type Signal } from '../base/abort.js';
import { bridge, type BridgeOptions, starting } from '../base/bridge.js';
import { ignore } from '../base/errors.js';
import { soon } from '../base/lifetime.js';
import { TureenError } from '../runtime/error.js';
import { type CallOptions, DAEMON, DAEMON_PATH, NO_TIMEOUT, sessionBuses } from './bus.js';
import {
  closeAll,
  closeWhenSent,
  listOf,
  readWithDescriptors,
  takeDescriptors,
} from './descriptors.js';
import type { Descriptor } from './values/contents.js';
import { packMessage } from './values/pack.js';
import { parseArguments, type Type } from './values/signature.js';
import type { Variant } from './values/unpack.js';

type Connection = GioTypes.DBusConnection;

export interface Method {
  readonly interfaceName: string;
  readonly name: string;
  readonly input: Type;
  readonly output: Type;
}

export interface Call<T> {
  destination: string;
  path: string;
  method: Method;
  args: unknown[];
  /** A sum of Gio.DBusCallFlags. */
  flags?: number;
  /** Gets the results as the reply arrives, before any later signal is handled. */
  take: (results: unknown[]) => T;
}

/** The system bus allows 128, and other code in the process needs some. A session bus allows 50,000. */
const MOST_PENDING = 112;

interface Traffic {
  pending: number;
  /** The functions that start the calls that wait, oldest first. */
  readonly waiting: Set<() => void>;
}

const traffics = new WeakMap<Connection, Traffic>();

export const methodOf = (
  interfaceName: string,
  name: string,
  input: string,
  output: string,
): Method => ({
  interfaceName,
  name,
  input: parseArguments(name, input),
  output: parseArguments(name, output),
});

function startWaiting(traffic: Traffic): void {
  for (const next of traffic.waiting) {
    if (traffic.pending >= MOST_PENDING) return;
    next();
  }
}

/** Runs `start` now, or when it is this call's turn. It must call `done` once, when it has ended. */
function whenBusHasRoom<T>(
  traffic: Traffic,
  signal: Signal | null | undefined,
  start: (done: () => void) => Promise<T>,
  onNeverStarted: () => void,
): Promise<T> {
  function begin(): Promise<T> {
    traffic.pending++;
    return start(() => {
      traffic.pending--;
      // This waits for the caller, which may be aborting the next call too.
      if (traffic.waiting.size > 0) soon(() => startWaiting(traffic));
    });
  }
  if (traffic.pending < MOST_PENDING && traffic.waiting.size === 0) return begin();
  return new Promise((resolve, reject) => {
    const stopWatching = onAbort(signal, reason => {
      traffic.waiting.delete(next);
      onNeverStarted();
      reject(reason);
    });
    function next(): void {
      traffic.waiting.delete(next);
      stopWatching();
      resolve(begin());
    }
    traffic.waiting.add(next);
  });
}

function send<T>(
  bus: Connection,
  call: Call<T>,
  [parameters, list]: [Variant, GioTypes.UnixFDList | null],
  options: BridgeOptions,
  onEnd: () => void,
): Promise<T> {
  const { destination, path, method, flags = 0 } = call;
  const { name, output } = method;
  const args = [
    destination,
    path,
    method.interfaceName,
    name,
    parameters,
    null,
    flags,
    NO_TIMEOUT,
  ] as const;
  const mayHaveDescriptors = list !== null || /[hv]/.test(output.text);
  let received: Descriptor[] = [];
  function finish(result: GioTypes.AsyncResult): T {
    const [reply, descriptors] = mayHaveDescriptors
      ? bus.call_with_unix_fd_list_finish(result)
      : [bus.call_finish(result), null];
    received = takeDescriptors(descriptors);
    const type = reply.get_type_string();
    if (type === output.text) return call.take(readWithDescriptors(reply, output, received));
    throw new TureenError('protocol', `${name} answered with ${type}, not ${output.text}`);
  }
  const start = mayHaveDescriptors
    ? starting(bus, 'call_with_unix_fd_list', ...args, list)
    : starting(bus, 'call', ...args);
  return bridge(
    (cancellable, done) => {
      start(cancellable, done);
      if (list) closeWhenSent(bus, list);
    },
    finish,
    {
      ...options,
      onEnd(failure) {
        if (failure) closeAll(received);
        options.onEnd?.();
        onEnd();
        onEnd = ignore;
      },
    },
  );
}

/** Calls a method. `options` come from `within`, or are empty. */
export function callMethod<T>(bus: Connection, call: Call<T>, options: CallOptions): Promise<T> {
  const where = `${call.method.name}'s arguments`;
  const descriptors: (number | Descriptor)[] = [];
  let list: GioTypes.UnixFDList | null = null;
  function giveUp(): void {
    closeAll(takeDescriptors(list));
    options.onEnd?.();
  }
  try {
    const parameters = packMessage(where, call.method.input, call.args, descriptors);
    list = listOf(where, descriptors);
    options.signal?.throwIfAborted();
    const start = (done: () => void): Promise<T> =>
      send(bus, call, [parameters, list], options, done);
    if (call.destination === DAEMON || sessionBuses.has(bus)) return start(ignore);
    const traffic = traffics.get(bus) ?? { pending: 0, waiting: new Set() };
    traffics.set(bus, traffic);
    return whenBusHasRoom(traffic, options.signal, start, giveUp);
  } catch (error) {
    giveUp();
    return Promise.reject(error);
  }
}

/** Calls a method of the bus itself, and resolves with what `take` makes of its first result. */
export function askBus<T>(
  bus: Connection,
  [name, input, output]: [name: string, input: string, output: string],
  args: unknown[],
  take: (result: never) => T,
): Promise<T> {
  const method = methodOf(DAEMON, name, input, output);
  const call = { destination: DAEMON, path: DAEMON_PATH, method, args };
  return callMethod(bus, { ...call, take: ([result]) => take(result as never) }, {});
}
