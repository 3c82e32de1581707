// Makes asynchronous calls, and converts their errors.

import type GioTypes from '@girs/gio-2.0';
import { fieldsOf } from '../error-fields.js';
import type { NativeError } from '../error.js';
import type { Runtime } from '../runtime.js';
import { takeBytes } from './bytes.js';
import { companion, Gio, GLib } from './gi.js';
import { hold, setTimer, wake } from './main-loop.js';
import { hasRequester, startRequest } from './requester.js';

/** After this many bytes, reads that need no waiting yield to the main loop. */
const BYTES_IN_A_TURN = 4 * 1024 * 1024;
/** Up to this size, bytes cross into JavaScript faster as base64 than in a GBytes. */
const SHORT_READ = 4096;
/** The bytes that each read counts for, on top of its own size. */
const READ_WEIGHT = 128 * 1024;

/**
 * How long a cancelled call may keep the process alive. libsoup notices that a queued request was
 * cancelled only when a connection becomes free, which may never happen.
 */
const CANCEL_GRACE_MS = 100;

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

interface Call {
  /** Lets the process end. */
  release: () => void;
  /** These functions refer to the objects that the call works on, which must not be collected. */
  parts: unknown[];
}

/** The pending calls, keyed by their cancellables. */
const pending = new Map<object, Call>();

/** Makes an error whose fields `nativeError` can read. */
const withFields = (fields: NativeError): Error =>
  Object.assign(new Error(fields.message), { fields });

/** Keeps the loop running and `parts` alive, until the returned function is called. */
function begin(cancellable: object, parts: unknown[]): () => void {
  const entry = { release: hold(), parts };
  pending.set(cancellable, entry);
  return () => {
    // A call can end only in a new turn of the main loop.
    readInThisTurn = 0;
    pending.delete(cancellable);
    entry.release();
  };
}

export const callWith: Runtime['callWith'] = (start, end, done, cancellable) => {
  const release = begin(cancellable, [start, end]);
  start((_source, result) => {
    release();
    done(() => finish(result, () => end(result), withFields, false));
  });
};

export const expectCancel: Runtime['expectCancel'] = cancellable => {
  const entry = pending.get(cancellable);
  if (!entry) return;
  const { release } = entry;
  const stopWaiting = setTimer(CANCEL_GRACE_MS, release);
  entry.release = () => {
    stopWaiting();
    release();
  };
  wake();
};

/** Reads what the stream has now, through the companion. Null means that an async read is due. */
function readNow(stream: GioTypes.InputStream, size: number): Uint8Array | null {
  if (readInThisTurn >= BYTES_IN_A_TURN) return null;
  // A companion that was built before an upgrade lacks the function for short reads.
  const short = size <= SHORT_READ ? companion()?.read_now_as_base64 : undefined;
  const read = short ?? companion()?.read_now;
  const [data = null, error] = read?.(stream as GioTypes.PollableInputStream, size) ?? [];
  if (error) throw withFields(fieldsOf(error));
  const chunk =
    typeof data === 'string'
      ? new Uint8Array(Buffer.from(data, 'base64'))
      : data && takeBytes(data);
  readInThisTurn += READ_WEIGHT + (chunk?.length ?? 0);
  return chunk;
}

export const readAsync: Runtime['readAsync'] = (stream, size, cancellable, done) => {
  const chunk = readNow(stream, size);
  if (chunk) {
    done(() => chunk);
    return;
  }
  callWith(
    callback => stream.read_bytes_async(size, GLib.PRIORITY_DEFAULT, cancellable, callback),
    result => takeBytes(stream.read_bytes_finish(result)),
    done,
    cancellable,
  );
};

export const sendAsync: Runtime['sendAsync'] = (session, message, cancellable, done) => {
  if (!hasRequester()) {
    callWith(
      callback => session.send_async(message, GLib.PRIORITY_DEFAULT, cancellable, callback),
      result => session.send_finish(result),
      done,
      cancellable,
    );
    return;
  }
  const release = begin(cancellable, [session, message]);
  startRequest(session, message, cancellable, (body, error) => {
    release();
    done(() => {
      if (error) throw withFields(error);
      return body as GioTypes.InputStream;
    });
  });
};
