import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import * as check from './check.js';
import { abortError, callSafely, ignore } from './errors.js';
import { Gio } from './libraries.js';

/** The part of an AbortSignal that Tureen uses. GJS has no AbortSignal of its own. */
export interface AbortSignalLike {
  readonly aborted: boolean;
  readonly reason?: unknown;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

/** The signal of a Scope. It also works with libraries that expect an AbortSignal. */
export interface ScopeSignal extends AbortSignalLike {
  throwIfAborted(): void;
}

/** A Gio.Cancellable, in either runtime's spelling. */
export type CancellableLike = { cancel(): void } & (
  { is_cancelled(): boolean } | { isCancelled(): boolean }
);

export type Signal = AbortSignalLike | CancellableLike;

export interface WaitOptions {
  signal?: Signal | null;
  /** The time limit, in milliseconds. */
  timeout?: number;
}

export const WAIT_OPTIONS = ['signal', 'timeout'] as const;

/** A minimal AbortSignal with an `abort` method. GJS has no AbortSignal of its own. */
export class Aborter implements AbortSignalLike {
  aborted = false;
  reason: unknown;
  readonly #listeners = new Set<() => void>();

  addEventListener(_type: 'abort', listener: () => void): void {
    if (!this.aborted) this.#listeners.add(listener);
  }

  removeEventListener(_type: 'abort', listener: () => void): void {
    this.#listeners.delete(listener);
  }

  throwIfAborted(): void {
    if (this.aborted) throw this.reason ?? abortError();
  }

  /** Runs `cleanUp` on abort, or now if the signal has already aborted. */
  defer(cleanUp: () => void): void {
    if (this.aborted) cleanUp();
    else this.#listeners.add(cleanUp);
  }

  abort(reason?: unknown): void {
    if (this.aborted) return;
    this.aborted = true;
    this.reason = reason;
    this.#listeners.forEach(each => callSafely(each, []));
    this.#listeners.clear();
  }
}

export function isAborted(signal: Signal | null = null): boolean {
  if (signal === null) return false;
  if (signal instanceof Gio.Cancellable) return signal.is_cancelled();
  const { aborted, addEventListener, removeEventListener } = signal as Partial<AbortSignalLike>;
  if (typeof aborted === 'boolean' && addEventListener && removeEventListener) return aborted;
  throw check.mismatch('signal', "an AbortSignal, a Gio.Cancellable or a Scope's signal", signal);
}

/**
 * Calls `abort` with the reason when `signal` aborts, or throws the reason if it already has.
 * Returns a function that stops watching.
 */
export function onAbort(
  signal: Signal | null | undefined,
  abort: (reason: unknown) => void,
): () => void {
  const reason = (): unknown => (signal as AbortSignalLike).reason ?? abortError();
  const listener = (): void => abort(reason());
  if (isAborted(signal)) throw reason();
  if (signal instanceof Gio.Cancellable) return runtime.listen(signal, 'cancelled', listener);
  (signal as AbortSignalLike | undefined)?.addEventListener('abort', listener);
  return () => (signal as AbortSignalLike | undefined)?.removeEventListener('abort', listener);
}

/** Works like `onAbort`, but also calls `abort` on timeout. It calls `abort` at most once. `what` ends the timeout's message. */
export function watch(
  { signal, timeout = Infinity }: WaitOptions,
  abort: (reason: unknown) => void,
  what = '',
): () => void {
  if (timeout === Infinity && signal === undefined) return ignore;
  if (timeout !== Infinity) check.milliseconds('timeout', timeout);
  const stops = [onAbort(signal, end)];
  const stop = (): void => stops.forEach(each => each());
  function end(reason: unknown): void {
    stop();
    abort(reason);
  }
  const expire = (): void =>
    end(new TureenError('timeout', `Timed out after ${timeout} ms${what}`));
  if (timeout !== Infinity) stops.push(runtime.setTimer(timeout, expire));
  return stop;
}

/** Returns a signal that aborts with any of `sources`, and a `stop` that stops watching them. */
export function combine(...sources: WaitOptions[]): { signal: Aborter; stop: () => void } {
  const signal = new Aborter();
  const stops: (() => void)[] = [];
  const stop = (): void => {
    for (const each of stops.splice(0)) each();
  };
  try {
    for (const source of sources) stops.push(watch(source, reason => signal.abort(reason)));
  } catch (error) {
    stop();
    throw error;
  }
  return { signal, stop };
}

/** Settles as `promise` does, unless the signal aborts or the timeout expires first. */
export function abortable<T>(promise: Promise<T>, options: WaitOptions): Promise<T> {
  return new Promise((resolve, reject) => {
    promise.then(resolve, reject);
    const stop = watch(options, reject);
    promise.then(stop, stop);
  });
}
