import type GioTypes from '@girs/gio-2.0';
import { Aborter, isAborted, onAbort, type ScopeSignal, type Signal } from '../base/abort.js';
import * as check from '../base/check.js';
import { abortError, callSafely } from '../base/errors.js';
import { Gio, GObject } from '../base/libraries.js';
import { Resource } from '../base/resource.js';
import * as runtime from '../runtime/index.js';
import type { Native } from '../runtime/native.js';

/**
 * What a Scope can own: a clean-up function, or an object with `destroy`, `cancel`, `unbind` or
 * `[Symbol.dispose]`.
 */
export type Owned =
  (() => void) | { destroy(): void } | { cancel(): unknown } | { unbind(): void } | Disposable;

function cleanerOf(thing: Owned): () => unknown {
  if (typeof thing === 'function') return thing;
  for (const key of ['destroy', Symbol.dispose, 'cancel', 'unbind']) {
    const method = (thing as Record<PropertyKey, unknown> | null | undefined)?.[key];
    if (typeof method === 'function') return () => method.call(thing) as unknown;
  }
  throw check.mismatch(
    'The argument',
    'a function, or have destroy(), cancel() or unbind()',
    thing,
  );
}

/** An actor or a widget may be destroyed by its parent, and must not be touched afterwards. */
function onDestroy(thing: Owned, forget: () => void): (() => void) | undefined {
  const type = runtime.typeOf(thing);
  const isDestroyable = type && GObject.signal_lookup('destroy', type);
  return isDestroyable ? runtime.listen(thing, 'destroy', forget) : undefined;
}

/** Owns work and resources, and ends them all in one synchronous call. */
export class Scope extends Resource {
  readonly #aborter = new Aborter();
  /** Maps each owned thing to [its clean-up, a function that stops watching it]. */
  readonly #owned = new Map<Owned, [clean: () => unknown, unwatch?: () => void]>();
  #cancellable: GioTypes.Cancellable | undefined;
  #closed: Promise<void> | undefined;

  /** The scope is destroyed when `signal` aborts. */
  constructor(options: { signal?: Signal | null } = {}) {
    super();
    check.options('options', options, ['signal']);
    if (isAborted(options.signal)) this.destroy();
    else this.add(onAbort(options.signal, () => this.destroy()));
  }

  /** Aborts when the scope is destroyed. Pass it to any call that waits or listens. */
  get signal(): ScopeSignal {
    return this.#aborter;
  }

  /** A cancellable for direct GIO calls. It is cancelled when the scope is destroyed. */
  get cancellable(): Native<GioTypes.Cancellable> {
    return (this.#cancellable ??= this.add(new Gio.Cancellable()));
  }

  get destroyed(): boolean {
    return this.#aborter.aborted;
  }

  /** Resolves when the scope has been destroyed. */
  get closed(): Promise<void> {
    return (this.#closed ??= new Promise(resolve => this.#aborter.defer(resolve)));
  }

  /**
   * Takes ownership of `thing` and returns it. If the scope is already destroyed, `thing` is
   * destroyed at once, so that late results do not leak.
   */
  add<T extends Owned>(thing: T): T {
    const clean = cleanerOf(thing);
    if (this.destroyed) callSafely(clean, []);
    else if (!this.#owned.has(thing)) {
      this.#owned.set(thing, [clean, onDestroy(thing, () => this.delete(thing))]);
    }
    return thing;
  }

  /** Removes `thing` from the scope without destroying it. */
  delete(thing: Owned): boolean {
    this.#owned.get(thing)?.[1]?.();
    return this.#owned.delete(thing);
  }

  /** Calls back once, unless the scope is destroyed or the returned function is called first. */
  setTimeout(callback: () => unknown, milliseconds: number): () => void {
    return this.#addTimer(callback, milliseconds, false);
  }

  /** Calls back repeatedly, until the scope is destroyed or the returned function is called. */
  setInterval(callback: () => unknown, milliseconds: number): () => void {
    return this.#addTimer(callback, milliseconds, true);
  }

  /**
   * Aborts `signal`, then destroys what was added, in reverse order. A failure is logged, and the
   * rest is still destroyed.
   */
  destroy(): void {
    this.#aborter.abort(abortError('The scope was destroyed'));
    for (const [thing, [clean]] of [...this.#owned].reverse()) {
      if (this.delete(thing)) callSafely(clean, []);
    }
  }

  #addTimer(callback: () => unknown, milliseconds: number, repeat: boolean): () => void {
    check.callback('callback', callback);
    check.milliseconds('The delay', milliseconds);
    const cancel = (): void => {
      cancelTimer();
      this.delete(cancel);
    };
    const fire = (): void => {
      if (repeat) cancelTimer = runtime.setTimer(milliseconds, fire);
      else this.delete(cancel);
      callSafely(callback, []);
    };
    let cancelTimer = runtime.setTimer(milliseconds, fire);
    return this.add(cancel);
  }
}
