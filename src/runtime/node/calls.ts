// Asynchronous calls, and the errors that they end with.

import type GioTypes from '@girs/gio-2.0';
import { toNumber } from '../numbers.js';
import type { NativeError, Runtime } from '../runtime.js';
import { takeBytes } from './bytes.js';
import { companion, GLib, load } from './gi.js';
import { hold, setTimer, wake } from './main-loop.js';
import { startRequest } from './sender.js';

/** Reads that need no waiting give way to the main loop after this much. */
const BYTES_IN_A_TURN = 4 * 1024 * 1024;
/** What a read counts for beside its bytes. */
const READ_WEIGHT = 128 * 1024;

/**
 * libsoup notices that a queued request was cancelled only once a connection is free. That may be
 * never, so a cancelled call keeps the process for no longer than this.
 */
const CANCEL_GRACE_MS = 100;

let readInThisTurn = 0;

/** node-gtk turns a GError into a plain Error with its message, and nothing else. */
export function nativeError(thrown: unknown): NativeError | null {
  const error = thrown as Error | null | undefined;
  return error?.name === 'Error' && Object.keys(error).length === 0
    ? { domain: null, code: null, message: error.message }
    : null;
}

export const finish: Runtime['finish'] = (result, finish, wrap, isUsers) => {
  const task = result instanceof (load('Gio', '2.0') as typeof GioTypes).Task ? result : null;
  const failed = task?.had_error();
  const peeked = task && failed ? companion()?.peek_error(task) : null;
  try {
    return finish();
  } catch (thrown) {
    // The user's own Error looks just like a GError, unless the task has none.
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

/** The calls that are not back yet, by their cancellables. */
const pending = new Map<object, Call>();

export const callAsync: Runtime['callAsync'] = (start, end, cancellable) =>
  new Promise((resolve, reject) => {
    const call = { release: hold(), parts: [start, end] };
    const forget = (): void => {
      pending.delete(cancellable);
      call.release();
    };
    pending.set(cancellable, call);
    try {
      start((_source, result) => {
        forget();
        try {
          resolve(
            finish(
              result,
              () => end(result),
              error => error as unknown as Error,
              false,
            ),
          );
        } catch (error) {
          reject(error);
        }
      });
    } catch (error) {
      forget();
      throw error;
    }
  });

export const cancel: Runtime['cancel'] = cancellable => {
  const call = pending.get(cancellable);
  if (call) {
    const { release } = call;
    const stopWaiting = setTimer(CANCEL_GRACE_MS, release);
    call.release = () => {
      stopWaiting();
      release();
    };
  }
  cancellable.cancel();
  wake();
};

export const sendRequest: Runtime['sendRequest'] = (session, message, cancellable) =>
  callAsync(
    done => startRequest(session, message, cancellable, done),
    result => session.send_finish(result),
    cancellable,
  );

/** What the stream has now, by way of the companion. Null if only an asynchronous read can tell. */
function readNow(stream: GioTypes.InputStream, size: number): Uint8Array | null {
  if (readInThisTurn >= BYTES_IN_A_TURN) {
    readInThisTurn = 0;
    return null;
  }
  const [bytes = null, error] =
    companion()?.read_now(stream as GioTypes.PollableInputStream, size) ?? [];
  if (error) {
    throw { domain: GLib.quark_to_string(error.domain), code: error.code, message: error.message };
  }
  readInThisTurn += READ_WEIGHT + toNumber(bytes?.get_size() ?? 0);
  return bytes && takeBytes(bytes);
}

export const readBody: Runtime['readBody'] = async (stream, size, cancellable) =>
  readNow(stream, size) ??
  (await callAsync(
    done => stream.read_bytes_async(size, GLib.PRIORITY_DEFAULT, cancellable, done),
    result => takeBytes(stream.read_bytes_finish(result)),
    cancellable,
  ));
