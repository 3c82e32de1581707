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
  /** Delivers the messages of an unfinished batch. Call it before handling any later event. */
  flush: () => void;
  stop: () => void;
}

/**
 * Turns libsoup's `message` signals into strings and bytes, or null for text that is too long for a
 * string. With the companion, its relay delivers a burst of messages in batches.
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
      // The text is too long for a string, so `data` stays null.
    }
    deliver(data);
    if (!relay && socket && settings.nestedLoop) runtime.shareLoop(socket);
  }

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

  // The companion's batches must be too small to fill the queue, as no reader runs during a batch.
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
  const socket = /* @__PURE__ */ socketOf(native.get_io_stream());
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
