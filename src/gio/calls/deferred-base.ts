import type GioTypes from '@girs/gio-2.0';
import type GObjectTypes from '@girs/gobject-2.0';
import { combine, isAborted, type Signal, watch } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { abortError, callSafely, fromNative, invalid } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import { resolvers, type Resolvers } from '../../base/lifetime.js';
import { Resource } from '../../base/resource.js';
import { fieldsOf } from '../../runtime/error-fields.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Native } from '../../runtime/native.js';
import { freeOnce, Outcome } from './outcome.js';

export interface DeferredOptions<Source extends object | null = object | null> {
  /** The GObject that performs the operation. */
  source?: Source;
  /** Rejects the deferred when it aborts. */
  signal?: Signal | null;
  /** Any value that identifies the operation. */
  tag?: unknown;
}

export type DeferredListener<Source> = (
  source: Source,
  result: Native<GioTypes.AsyncResult>,
) => unknown;

/** The native half of a Deferred. */
export interface Backend<Handle> {
  readonly handle: Handle;
  /** The GAsyncResult that users can reach before completion. */
  readonly result: GioTypes.AsyncResult;
  /** Stores the outcome, and makes the native object call back now or from the main loop. */
  complete(outcome: Outcome, inIdle: boolean): void;
  /** Returns the GAsyncResult for one listener. */
  asyncResult(): GioTypes.AsyncResult;
}

export type MakeBackend<Handle> = (
  source: GObjectTypes.Object | null,
  cancellable: GioTypes.Cancellable,
  onComplete: () => void,
) => Backend<Handle>;

/** The producer's side of an operation. It serves both promise users and GIO-style callers. */
export abstract class DeferredBase<T, Source extends object | null, Handle> extends Resource {
  readonly source: Source;
  readonly tag: unknown;
  readonly #cancellable: GioTypes.Cancellable;
  readonly #ownsCancellable: boolean;
  readonly #backend: Backend<Handle>;
  readonly #outcome: Outcome;
  readonly #listeners: DeferredListener<Source>[] = [];
  #state: 'pending' | 'completing' | 'completed' = 'pending';
  #settlers: Resolvers<T> | undefined;
  #unwatch: (() => void) | undefined;
  #release: (() => void) | undefined;

  protected constructor(options: DeferredOptions<Source>, makeBackend: MakeBackend<Handle>) {
    super();
    const {
      source = null,
      signal,
      tag,
    } = check.options('options', options, ['source', 'signal', 'tag']);
    if (source !== null && runtime.typeOf(source) === null) {
      throw invalid(`source must be a GObject, not ${check.describe(source)}`);
    }
    const aborted = isAborted(signal);
    // These two are bound, so that they can be passed around like those of Promise.withResolvers.
    this.resolve = this.resolve.bind(this);
    this.reject = this.reject.bind(this);
    this.source = source as Source;
    this.tag = tag;
    this.#outcome = new Outcome(tag);
    this.#cancellable = signal instanceof Gio.Cancellable ? signal : new Gio.Cancellable();
    this.#ownsCancellable = this.#cancellable !== signal;
    this.#backend = makeBackend(source as GObjectTypes.Object | null, this.#cancellable, () =>
      this.#notify(),
    );
    this.#outcome.attachTo(this.#backend.result);

    if (aborted) {
      this.#abort((signal as { reason?: unknown }).reason ?? abortError());
    } else {
      const either = combine({ signal }, { signal: this.#cancellable });
      this.#unwatch = either.stop;
      watch({ signal: either.signal }, reason => this.#abort(reason));
    }
  }

  /** The underlying object, such as a Gio.Task. */
  get native(): Native<Handle> {
    return this.#backend.handle;
  }

  /** Settles at completion, with the result that was set last. */
  get promise(): Promise<T> {
    // The promise is made on demand, so a failure that listeners handle is no unhandled rejection.
    if (!this.#settlers) {
      this.#settlers = resolvers();
      void this.#outcome.attachTo(this.#settlers.promise);
      if (this.completed) this.#settle();
    }
    return this.#settlers.promise;
  }

  /**
   * The cancellable that was given as `signal`, or one that follows `signal`.
   */
  get cancellable(): Native<GioTypes.Cancellable> {
    return this.#cancellable;
  }

  get completed(): boolean {
    return this.#state === 'completed';
  }

  /** Sets the result and completes from the main loop. Does nothing once completion has begun. */
  resolve(value: T): void {
    if (this.#state !== 'pending') return;
    if (typeof value === 'boolean') this.setResultBoolean(value);
    else if (Number.isSafeInteger(value) && !Object.is(value, -0)) {
      this.setResultSize(value as T & number);
    } else this.setResultPointer(value);
    this.completeInIdle();
  }

  /** Sets the error and completes from the main loop. Does nothing once completion has begun. */
  reject(error: unknown): void {
    this.takeResultError(error);
    this.completeInIdle();
  }

  /** Sets a boolean result (`g_task_return_boolean`). */
  setResultBoolean(value: T & boolean): void {
    check.boolean('The result', value);
    if (this.#state === 'pending') {
      Object.assign(this.#outcome, { boolean: value, kind: 'boolean' });
    }
  }

  /** Sets an integer result (`g_task_return_int`). */
  setResultSize(size: T & number): void {
    check.integer('The size', size, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
    if (this.#state === 'pending') Object.assign(this.#outcome, { size, kind: 'size' });
  }

  /**
   * Sets any value as the result. The value stays in
   * JavaScript. `free` is called once, when the value is replaced or the deferred is destroyed.
   * Otherwise it is called at garbage collection, if the runtime runs finalizers.
   */
  setResultPointer(value: T, free?: (value: T) => void): void {
    if (free !== undefined) check.callback('free', free);
    if (this.#state === 'pending') this.#outcome.setPointer(value, free);
    else freeOnce(value, free)();
  }

  /** Makes the operation fail, whatever result is set. */
  takeResultError(error: unknown): void {
    if (this.#state !== 'pending') return;
    const failure = error instanceof GLib.Error ? fromNative(fieldsOf(error)) : error;
    this.#outcome.fail(failure, { aborted: false });
  }

  /**
   * Completes now: listeners run before this returns. Only the first
   * completion counts.
   */
  complete(): void {
    this.#complete(false);
  }

  /**
   * Completes from the main loop. Only the first completion
   * counts.
   */
  completeInIdle(): void {
    this.#complete(true);
  }

  /**
   * Adds a GAsyncReadyCallback. A listener that is added after completion is
   * called from the main loop.
   */
  listen(listener: DeferredListener<Source>): void {
    check.callback('listener', listener);
    if (this.completed) runtime.setTimer(0, () => this.#call(listener));
    else this.#listeners.push(listener);
  }

  /** Returns the boolean result, or false if none was set. */
  getResultBoolean(): boolean {
    this.#mustBeCompleted();
    return this.#outcome.boolean;
  }

  /** Returns the integer result, or 0 if none was set. */
  getResultSize(): number {
    this.#mustBeCompleted();
    return this.#outcome.size;
  }

  /** Returns the pointer result, if one was set. */
  getResultPointer(): T | undefined {
    this.#mustBeCompleted();
    return this.#outcome.pointer as T | undefined;
  }

  /** Throws the error, if the operation failed. */
  propagateError(): void {
    this.#mustBeCompleted();
    this.#outcome.value();
  }

  /** Cancels `cancellable`, which rejects a pending deferred. */
  cancel(): void {
    this.#cancellable.cancel();
  }

  /** Rejects a pending deferred with an AbortError, and cancels it. Frees the pointer result. */
  destroy(): void {
    if (this.#state === 'pending') {
      this.#outcome.fail(abortError('The deferred was destroyed'), { aborted: true });
      this.complete();
      // A cancellable that the caller supplied may be shared with other work.
      if (this.#ownsCancellable) this.cancel();
    }
    this.#outcome.freePointer();
  }

  /**
   * Returns the result behind a listener's GAsyncResult, or throws its error. Use it to implement a
   * `_finish` method.
   */
  static finish(result: object, tag?: unknown): unknown {
    const outcome = Outcome.of(result);
    if (!outcome) throw invalid('The result does not come from a Deferred');
    if (tag !== undefined && tag !== outcome.tag) {
      throw invalid(
        `The result belongs to ${check.describe(outcome.tag)}, not to ${check.describe(tag)}`,
      );
    }
    return outcome.value();
  }

  #mustBeCompleted(): void {
    if (!this.completed) throw new TureenError('invalid-state', 'The deferred has not completed');
  }

  #abort(reason: unknown): void {
    if (this.#state !== 'pending') return;
    this.#outcome.fail(reason, { aborted: true });
    this.completeInIdle();
    this.#cancellable.cancel();
  }

  #complete(inIdle: boolean): void {
    if (this.#state !== 'pending') return;
    this.#state = 'completing';
    this.#unwatch?.();
    // The native object's idle callback may have no reference of its own to the deferred.
    this.#release = runtime.keepAlive(this);
    this.#backend.complete(this.#outcome, inIdle);
  }

  #notify(): void {
    this.#state = 'completed';
    this.#unwatch?.();
    this.#settle();
    for (const listener of this.#listeners.splice(0)) this.#call(listener);
    this.#release?.();
  }

  #settle(): void {
    try {
      this.#settlers?.resolve(this.#outcome.value() as T);
    } catch (error) {
      this.#settlers?.reject(error);
    }
  }

  #call(listener: DeferredListener<Source>): void {
    callSafely(listener, [this.source, this.#outcome.attachTo(this.#backend.asyncResult())]);
  }
}
