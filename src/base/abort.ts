import type GioTypes from '@girs/gio-2.0';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import * as check from './check.js';
import { abortError, callSafely } from './errors.js';
import { Gio } from './libraries.js';

/** What Tureen uses of an AbortSignal. GJS has none of its own. */
export interface AbortSignalLike {
  readonly aborted: boolean;
  readonly reason?: unknown;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

/** A Gio.Cancellable, in either runtime's spelling. */
export type CancellableLike = { cancel(): void } & (
  { is_cancelled(): boolean } | { isCancelled(): boolean }
);

export type Signal = AbortSignalLike | CancellableLike;

export interface WaitOptions {
  signal?: Signal | null;
  /** In milliseconds. */
  timeout?: number;
}

export const WAIT_OPTIONS = ['signal', 'timeout'] as const;

/** The signal of a Scope, and of whatever else of ours can be aborted. */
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

  abort(reason: unknown): void {
    if (this.aborted) return;
    this.aborted = true;
    this.reason = reason;
    for (const listener of this.#listeners) callSafely(listener, []);
    this.#listeners.clear();
  }
}

// One handler a cancellable: node-gtk keeps every handler an object has ever had.
const aborters = new WeakMap<object, Aborter>();

function signalOfCancellable(cancellable: GioTypes.Cancellable): Aborter {
  if (!aborters.has(cancellable)) {
    runtime.connect(cancellable, 'cancelled', () => aborters.get(cancellable)?.abort(undefined));
  }
  let aborter = aborters.get(cancellable);
  // A cancellable can be reset.
  if (!aborter || aborter.aborted) aborters.set(cancellable, (aborter = new Aborter()));
  if (cancellable.is_cancelled()) aborter.abort(undefined);
  return aborter;
}

function toAbortSignal(signal: Signal | null = null): AbortSignalLike | null {
  if (signal === null) return null;
  if (signal instanceof Gio.Cancellable) return signalOfCancellable(signal);
  const { aborted, addEventListener, removeEventListener } = signal as Partial<AbortSignalLike>;
  if (typeof aborted === 'boolean' && addEventListener && removeEventListener) {
    return signal as AbortSignalLike;
  }
  throw check.mismatch('signal', "an AbortSignal, a Gio.Cancellable or a Scope's signal", signal);
}

export const isAborted = (signal: Signal | null | undefined): boolean =>
  !!toAbortSignal(signal)?.aborted;

const nothing = (): void => undefined;

/**
 * Calls `onAbort` once, with the reason, when the signal aborts or the time is up. Throws the
 * reason if that has happened already. The result stops watching.
 */
export function watch(
  { signal, timeout }: WaitOptions,
  onAbort: (reason: unknown) => void,
): () => void {
  const timed = timeout !== undefined && timeout !== Infinity;
  if (timed) check.milliseconds('timeout', timeout);
  const source = toAbortSignal(signal);
  if (!source && !timed) return nothing;
  if (source?.aborted) throw source.reason ?? abortError();

  const stop = (): void => {
    cancelTimer?.();
    // By way of `signal`, so that a cancellable lives as long as it is watched.
    if (signal) source?.removeEventListener('abort', aborted);
  };
  const aborted = (): void => {
    stop();
    onAbort(source?.reason ?? abortError());
  };
  const cancelTimer = timed
    ? runtime.setTimer(timeout, () => {
        stop();
        onAbort(new TureenError('timeout', `Timed out after ${timeout} ms`));
      })
    : undefined;
  source?.addEventListener('abort', aborted);
  return stop;
}

/** A signal that aborts with any of `sources`. The result's `stop` lets go of them. */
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

/** `promise`, unless the signal aborts or the time is up first. */
export function abortable<T>(promise: Promise<T>, options: WaitOptions): Promise<T> {
  return new Promise((resolve, reject) => {
    promise.then(resolve, reject);
    const stop = watch(options, reject);
    promise.then(stop, stop);
  });
}
