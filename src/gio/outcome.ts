import type GLibTypes from '@girs/glib-2.0';
import * as check from '../base/check.js';
import { callSafely, ignore, IO_ERROR } from '../base/errors.js';
import { Gio, GLib } from '../base/libraries.js';
import { type NativeError, TureenError } from '../runtime/error.js';

const outcomes = new WeakMap<object, Outcome>();
let collected: FinalizationRegistry<() => void> | undefined;

/** Apart from the class, so that the closure does not keep the outcome from being collected. */
export function freeOnce<T>(value: T, free: ((value: T) => void) | undefined): () => void {
  return () => {
    const pending = free;
    free = undefined;
    if (pending) callSafely(pending, [value]);
  };
}

/**
 * What a Deferred completes with. Its GAsyncResults lead here rather than to the deferred:
 * the deferred keeps them alive through C, where no collector sees the cycle.
 */
export class Outcome {
  readonly tag: unknown;
  boolean = false;
  size = 0;
  pointer: unknown;
  /** The kind of result that was set last. */
  kind: 'boolean' | 'size' | 'pointer' = 'pointer';
  failure: { error: unknown; aborted: boolean } | undefined;
  #free: () => void = ignore;

  constructor(tag: unknown) {
    this.tag = tag;
  }

  /** The outcome behind a GAsyncResult, if that comes from a Deferred. */
  static of(result: object): Outcome | undefined {
    return outcomes.get(result);
  }

  /** Lets `of` find this from `holder`, and keeps the pointer as long as `holder` lives. */
  attachTo<Holder extends object>(holder: Holder): Holder {
    outcomes.set(holder, this);
    return holder;
  }

  setPointer<T>(value: T, free: ((value: T) => void) | undefined): void {
    this.freePointer();
    this.pointer = value;
    this.kind = 'pointer';
    this.#free = freeOnce(value, free);
    if (free) {
      (collected ??= new FinalizationRegistry(job => job())).register(this, this.#free, this);
    }
  }

  freePointer(): void {
    // GJS 1.74 runs no finalizer, and keeps all that is registered.
    collected?.unregister(this);
    this.#free();
  }

  /** Returns the result, or throws the error. */
  value(): unknown {
    if (this.failure) throw this.failure.error;
    return this[this.kind];
  }

  /** The error as C sees it. */
  nativeError(): GLibTypes.Error | null {
    if (!this.failure) return null;
    const { error, aborted } = this.failure;
    const cause: Partial<NativeError> = error instanceof TureenError ? (error.cause ?? {}) : {};
    const message = (error as { message?: unknown } | null | undefined)?.message;
    return GLib.Error.new_literal(
      GLib.quark_from_string(cause.domain ?? IO_ERROR),
      cause.code ?? (aborted ? Gio.IOErrorEnum.CANCELLED : Gio.IOErrorEnum.FAILED),
      (typeof message === 'string' ? message : check.describe(error)).replaceAll('\0', ''),
    );
  }
}
