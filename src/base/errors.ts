import { type ErrorCode, type NativeError, TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import { Gio } from './libraries.js';

export const IO_ERROR = 'g-io-error-quark';

function codeOf({ domain, code }: NativeError): ErrorCode {
  if (domain === 'g-resolver-error-quark') return 'dns';
  if (domain === 'g-tls-error-quark') return 'tls';
  const is = (name: string): boolean =>
    domain === IO_ERROR && code === Gio.IOErrorEnum[name as 'FAILED'];
  if (is('TIMED_OUT')) return 'timeout';
  const lost =
    'CONNECTION_REFUSED CONNECTION_CLOSED HOST_UNREACHABLE NETWORK_UNREACHABLE NOT_CONNECTED';
  return lost.split(' ').some(is) ? 'connection' : 'gio';
}

export function fromNative(cause: NativeError): TureenError {
  const remoteName = /^GDBus.Error:(.+?):/.exec(cause.message)?.[1];
  return new TureenError(codeOf(cause), cause.message, { cause, remoteName });
}

/** Returns a `fromNative` whose errors also have the stack of the code that is running now. */
export function explainingFromHere(): typeof fromNative {
  const origin = new Error('Called from');
  return cause => {
    const error = fromNative(cause);
    error.stack = `${error.stack}\n${origin.stack}`;
    return error;
  };
}

/** Throws `thrown` again. A GError becomes a TureenError that starts with `context`. */
export function rethrow(code: ErrorCode, context: string, thrown: unknown): never {
  const cause = runtime.nativeError(thrown);
  throw cause ? new TureenError(code, `${context}: ${cause.message}`, { cause }) : thrown;
}

/** Runs a synchronous native call, and passes its failure to `rethrow`. */
export function attempt<T>(code: ErrorCode, context: string, call: () => T): T {
  try {
    return call();
  } catch (thrown) {
    rethrow(code, context, thrown);
  }
}

export const invalid = (message: string): TureenError =>
  new TureenError('invalid-argument', message);

export function abortError(message = 'The operation was aborted'): Error {
  const matches = (domain: unknown, code: number): boolean =>
    domain === Gio.IOErrorEnum && code === Gio.IOErrorEnum.CANCELLED;
  return Object.assign(new Error(message), { name: 'AbortError', matches });
}

/** `main` reads this count, so that a script whose listener has failed does not report success. */
export let loggedFailures = 0;

/** Logs an error that no caller can catch. An abort is deliberate, so it is not logged. */
export function logFailure(error: unknown): void {
  if ((error as Error | null | undefined)?.name === 'AbortError') return;
  loggedFailures++;
  runtime.report(error);
}

/** Calls the program's function, and logs what it throws or rejects with. */
export function callSafely<Args extends unknown[], Result>(
  callback: (...args: Args) => Result,
  args: Args,
): Result | undefined {
  try {
    const result = callback(...args);
    (result as Partial<Promise<unknown>> | undefined)?.catch?.(logFailure);
    return result;
  } catch (error) {
    logFailure(error);
    return undefined;
  }
}

/** Does nothing. It serves as the handler of a harmless failure, or as an empty clean-up. */
export const ignore = (): undefined => undefined;

/** Returns the result of `call`, or null if it throws. */
export function orNull<T>(call: () => T): T | null {
  try {
    return call();
  } catch {
    return null;
  }
}
