import type GLibTypes from '@girs/glib-2.0';
import { type ErrorCode, type NativeError, TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import { Gio, GLib } from './libraries.js';

export const IO_ERROR = 'g-io-error-quark';

function codeOf({ domain, code }: NativeError): ErrorCode {
  if (domain === 'g-resolver-error-quark') return 'dns';
  if (domain === 'g-tls-error-quark') return 'tls';
  if (domain !== IO_ERROR) return 'gio';
  const io = Gio.IOErrorEnum;
  if (code === io.TIMED_OUT) return 'timeout';
  const lost: (number | null)[] = [
    io.CONNECTION_REFUSED,
    io.CONNECTION_CLOSED,
    io.HOST_UNREACHABLE,
    io.NETWORK_UNREACHABLE,
    io.NOT_CONNECTED,
  ];
  return lost.includes(code) ? 'connection' : 'gio';
}

export function fieldsOf(error: GLibTypes.Error): NativeError {
  return { domain: GLib.quark_to_string(error.domain), code: error.code, message: error.message };
}

export function fromNative(cause: NativeError): TureenError {
  return new TureenError(codeOf(cause), cause.message, { cause });
}

/** Runs a synchronous native call. A GError becomes a TureenError that starts with `context`. */
export function attempt<T>(code: ErrorCode, context: string, call: () => T): T {
  try {
    return call();
  } catch (thrown) {
    const cause = runtime.nativeError(thrown);
    throw cause ? new TureenError(code, `${context}: ${cause.message}`, { cause }) : thrown;
  }
}

export const invalid = (message: string): TureenError =>
  new TureenError('invalid-argument', message);

export function abortError(message = 'The operation was aborted'): Error {
  const matches = (domain: unknown, code: number): boolean =>
    domain === Gio.IOErrorEnum && code === Gio.IOErrorEnum.CANCELLED;
  return Object.assign(new Error(message), { name: 'AbortError', matches });
}

/** Calls the program's function, and logs what it throws or rejects with. */
export function callSafely<Args extends unknown[], Result>(
  callback: (...args: Args) => Result,
  args: Args,
): Result | undefined {
  try {
    const result = callback(...args);
    if (typeof (result as Promise<unknown> | undefined)?.catch === 'function') {
      (result as Promise<unknown>).catch(runtime.report);
    }
    return result;
  } catch (error) {
    runtime.report(error);
    return undefined;
  }
}

/** What `call` returns, or null if it throws. */
export function orNull<T>(call: () => T): T | null {
  try {
    return call();
  } catch {
    return null;
  }
}
