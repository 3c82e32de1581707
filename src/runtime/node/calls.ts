// Makes asynchronous calls, and converts their errors.

import type GioTypes from '@girs/gio-2.0';
import { fieldsOf } from '../error-fields.js';
import type { NativeError } from '../error.js';
import type { Runtime } from '../runtime.js';
import { takeBytes } from './bytes.js';
import { companion, Gio, GLib } from './gi.js';

/** After this many bytes, reads that need no waiting yield to the main loop. */
const BYTES_IN_A_TURN = 4 * 1024 * 1024;
/** Up to this size, bytes cross into JavaScript faster as base64 than in a GBytes. */
const SHORT_READ = 4096;
/** The bytes that each read counts for, on top of its own size. */
const READ_WEIGHT = 128 * 1024;

let readInThisTurn = 0;

/** node-gtk turns a GError into a plain Error with its message, and nothing else. */
export function nativeError(thrown: unknown): NativeError | null {
  const error = thrown as (Error & { fields?: NativeError }) | null | undefined;
  // The companion has preserved this error's fields.
  if (error?.fields) return error.fields;
  return error?.name === 'Error' && Object.keys(error).length === 0
    ? { domain: null, code: null, message: error.message }
    : null;
}

export const finish: Runtime['finish'] = (result, finish, wrap, isUsers) => {
  // Any result but that of `readNow` comes in a new turn of the main loop.
  if (!(result instanceof Uint8Array)) readInThisTurn = 0;
  const task = result instanceof Gio.Task ? result : null;
  const failed = task?.had_error();
  const peeked = task && failed ? companion()?.peek_error(task) : null;
  try {
    return finish();
  } catch (thrown) {
    // The user's own Error looks just like a GError. It is told apart only if the task succeeded.
    const error = isUsers && failed === false ? null : nativeError(thrown);
    if (!error) throw thrown;
    throw wrap(
      peeked ? { ...error, domain: GLib.quark_to_string(peeked.domain), code: peeked.code } : error,
    );
  }
};

/** Makes an error whose fields `nativeError` can read. */
export const withFields = (fields: NativeError): Error =>
  Object.assign(new Error(fields.message), { fields });

// The companion can try any pollable stream without blocking.
export const readNow: Runtime['readNow'] = (stream, size, isSafe) => {
  const helpers = companion();
  if (!helpers) {
    const isReady = isSafe() && Gio.PollableInputStream.prototype.is_readable.call(stream);
    return isReady ? takeBytes(stream.read_bytes(size, null)) : null;
  }
  if (readInThisTurn >= BYTES_IN_A_TURN) return null;
  const read = size <= SHORT_READ ? helpers.read_now_as_base64 : helpers.read_now;
  const [data, error] = read(stream as GioTypes.PollableInputStream, size);
  if (error) throw withFields(fieldsOf(error));
  const chunk =
    typeof data === 'string'
      ? new Uint8Array(Buffer.from(data, 'base64'))
      : data && takeBytes(data);
  readInThisTurn += READ_WEIGHT + (chunk?.length ?? 0);
  return chunk;
};
