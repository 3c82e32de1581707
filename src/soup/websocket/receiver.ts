import type GLibTypes from '@girs/glib-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { connectAll } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import { socketOf } from '../streams.js';
import type { Message } from './message.js';
import type { ConnectionSettings } from './settings.js';

const TEXT = 1;
const HEADER_SIZE = 3;
const ZERO = 48;

export interface Receiver {
  /** Delivers what is held back. Call it before acting on anything that came after. */
  flush: () => void;
  stop: () => void;
}

/**
 * Turns libsoup's `message` signals into strings and bytes, or null for text that is too long
 * for a string. With the companion, a burst comes by way of its relay, in batches.
 */
export function receive(
  native: SoupTypes.WebsocketConnection,
  settings: Required<ConnectionSettings>,
  deliver: (message: Message | null) => void,
): Receiver {
  function message(type: number, bytes: GLibTypes.Bytes): void {
    let data = null;
    try {
      data = type === TEXT ? runtime.takeText(bytes) : runtime.takeBytes(bytes);
    } catch {
      // Null says so.
    }
    deliver(data);
    if (!relay && socket && settings.nestedLoop) runtime.shareLoop(socket);
  }

  /** Each has its length before it, in three digits of base 64. */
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

  // No loop runs during a batch, so one must not be able to fill the queue.
  const companion = runtime.loadCompanion('TureenSoup');
  const relay = companion?.Relay.attach(
    native,
    Math.min(settings.maxQueuedBytes / 64, 2 ** 20) | 0,
  );
  const disconnect = relay
    ? connectAll(relay, {
        message,
        text: runtime.paced(deliver),
        batch: runtime.paced(batch),
        ...(companion?.Gate && { texts: runtime.paced(texts) }),
      })
    : connectAll(native, { message });
  const socket = socketOf(native.get_io_stream());
  // <node>
  const unwatch = socket && runtime.watchSocket(socket);
  // </node>
  return {
    // <companion>
    flush: () => relay?.flush(),
    // </companion>
    stop() {
      disconnect();
      // <node>
      unwatch?.();
      // </node>
    },
  };
}
