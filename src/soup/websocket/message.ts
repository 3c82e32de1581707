import type GLibTypes from '@girs/glib-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { encode } from '../../base/bytes.js';
import * as check from '../../base/check.js';
import type { Binary } from '../../base/check.js';
import { invalid, orNull } from '../../base/errors.js';
import { withBytesNow } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import { Soup } from '../../runtime/soup/library.js';
import { LARGEST_MESSAGE } from './settings.js';

/** A text or a binary message. */
export type Message = string | Uint8Array;

/** The data to send. A string is sent as text, and a buffer or a view as binary. */
export type Sendable = string | Binary;

export const TEXT = 1;

/** Returns a message that libsoup has received, or null for text that is too long for a string. */
export const readMessage = (type: number, bytes: GLibTypes.Bytes): Message | null =>
  type === TEXT ? orNull(() => runtime.takeText(bytes)) : runtime.takeBytes(bytes);

export function toMessage(data: Sendable): Message {
  const message = typeof data === 'string' ? data : check.bytesOf(data);
  if (message === null) {
    throw check.mismatch('A message', 'a string, an ArrayBuffer or a view of one', data);
  }
  if (message.length > LARGEST_MESSAGE) {
    throw invalid(`A message can have at most ${LARGEST_MESSAGE} bytes`);
  }
  return message;
}

/** Returns a message's cost in a queue. The constant limits a flood of empty messages. */
export function weightOf(message: Message): number {
  return message.length + 64;
}

/**
 * Whether a message has more than `limit` bytes. Text is encoded only if its length does not decide
 * the answer.
 */
export function exceeds(message: Message, limit: number): boolean {
  if (typeof message !== 'string' || message.length > limit || message.length * 3 <= limit) {
    return message.length > limit;
  }
  return encode(message).length > limit;
}

function checkUtf8(bytes: Uint8Array): Uint8Array {
  if (orNull(() => new TextDecoder('utf-8', { fatal: true }).decode(bytes)) !== null) return bytes;
  throw invalid('A text message must be valid UTF-8');
}

/** Sends a message with the cheapest libsoup call that does not truncate it. */
export function transmit(
  native: SoupTypes.WebsocketConnection,
  asText: boolean,
  message: Message,
): void {
  runtime.wake();
  if (!asText) {
    native.send_binary(typeof message === 'string' ? encode(message) : message);
  } else if (typeof message === 'string' && !message.includes('\0')) {
    native.send_text(message);
  } else {
    // send_text stops at a NUL.
    const array = typeof message === 'string' ? encode(message) : checkUtf8(message);
    withBytesNow(array, bytes => native.send_message(Soup.WebsocketDataType.TEXT, bytes));
  }
}
