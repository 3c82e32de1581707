import type GLibTypes from '@girs/glib-2.0';
import * as check from '../../base/check.js';
import { callSafely, ignore, IO_ERROR, orNull } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import { type NativeError, TureenError } from '../../runtime/error.js';

const outcomes = new WeakMap<object, Outcome>();
let collected: FinalizationRegistry<() => void> | undefined;

/**
 * Returns a function that calls `free` at most once. It is made outside the class, so that its
 * closure does not keep the outcome from being garbage-collected.
 */
export function freeOnce<T>(value: T, free: ((value: T) => void) | undefined): () => void {
  return () => {
    const pending = free;
    free = undefined;
    if (pending) callSafely(pending, [value]);
  };
}

/** Until its stack is read, V8's error refers to each caller's `this`, and so to the deferred. */
function readStacks(error: unknown): void {
  // The loop also visits what it adds, and the set ends a circle of causes.
  const all = new Set([error]);
  for (const each of all) {
    if (!(each instanceof Error)) continue;
    Reflect.get(each, 'stack');
    all.add(each.cause);
    if (each instanceof AggregateError) for (const part of each.errors) all.add(part);
  }
}

/**
 * The result or error of a Deferred. Its GAsyncResults refer to this object and not to the
 * deferred, because that cycle would pass through C, where the garbage collector cannot see it.
 */
export class Outcome {
  readonly tag: unknown;
  boolean = false;
  size = 0;
  pointer: unknown;
  /** The kind of result that was set last. */
  kind: 'boolean' | 'size' | 'pointer' = 'pointer';
  #failure: { error: unknown; aborted: boolean } | undefined;
  #free: () => void = ignore;

  constructor(tag: unknown) {
    this.tag = tag;
  }

  /** Returns the outcome behind a GAsyncResult, if the result comes from a Deferred. */
  static of(result: object): Outcome | undefined {
    return outcomes.get(result);
  }

  /** Lets `of` find this outcome from `holder`, and keeps the outcome alive as long as `holder`. */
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

  fail(error: unknown, { aborted }: { aborted: boolean }): void {
    orNull(() => readStacks(error));
    this.#failure = { error, aborted };
  }

  /** Returns the result, or throws the error. */
  value(): unknown {
    if (this.#failure) throw this.#failure.error;
    return this[this.kind];
  }

  /** Returns the error as a GError for C callers, or null if there is no error. */
  nativeError(): GLibTypes.Error | null {
    if (!this.#failure) return null;
    const { error, aborted } = this.#failure;
    const cause: Partial<NativeError> = error instanceof TureenError ? (error.cause ?? {}) : {};
    const message = (error as { message?: unknown } | null | undefined)?.message;
    return GLib.Error.new_literal(
      GLib.quark_from_string(cause.domain ?? IO_ERROR),
      cause.code ?? (aborted ? Gio.IOErrorEnum.CANCELLED : Gio.IOErrorEnum.FAILED),
      (typeof message === 'string' ? message : check.describe(error)).replaceAll('\0', ''),
    );
  }
}
