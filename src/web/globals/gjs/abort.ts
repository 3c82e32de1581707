// A signal that follows others registers with them only while it has listeners, and otherwise
// checks them on demand. So a long-lived signal accumulates no followers. This needs no WeakRef,
// which GJS 1.74 never clears.

import { type AbortSignalLike, isAborted, type Signal, watch } from '../../../base/abort.js';
import { DOMException } from '../../gjs/dom-exception.js';
import { EventTarget, ON_AUDIENCE } from '../../gjs/event-target.js';
import { Event } from '../../gjs/event.js';
import { defineHandler, type Handler } from '../../handlers.js';
import { defineInterface, itemsOf } from '../../idl.js';
import { setTimeout } from './timers.js';

const KEY = Symbol('key');

const byDefault = (reason: unknown): unknown =>
  reason === undefined ? new DOMException('This operation was aborted', 'AbortError') : reason;

let abortsSoFar = 0;
let abort: (signal: AbortSignal, reason: unknown) => void;

function hasAborted(source: unknown): boolean {
  try {
    if (source) return isAborted(source as Signal);
  } catch {
    // The value is not a signal.
  }
  throw new TypeError('signal must be an AbortSignal');
}

export class AbortSignal extends EventTarget {
  declare onabort: Handler<AbortSignal, Event>;
  #ending: { reason: unknown; order: number } | undefined;
  #hasFired = false;
  /** The signals that this signal follows. None of them follows another. */
  #sources: Signal[] = [];
  #unwatch: (() => void)[] | undefined;
  readonly #followers = new Set<AbortSignal>();

  /** @internal */
  constructor(key?: symbol) {
    if (key !== KEY) throw new TypeError('Illegal constructor');
    super();
  }

  static abort(reason?: unknown): AbortSignal {
    const signal = new AbortSignal(KEY);
    signal.#abort(reason);
    return signal;
  }

  static timeout(milliseconds: number): AbortSignal {
    if (!(milliseconds >= 0 && milliseconds < Infinity)) {
      throw new TypeError('The timeout must be a number of milliseconds');
    }
    const signal = new AbortSignal(KEY);
    setTimeout(
      () => signal.#abort(new DOMException('The operation timed out', 'TimeoutError')),
      Math.min(milliseconds, 2 ** 31 - 1),
    );
    return signal;
  }

  /** Besides AbortSignals, this accepts a Gio.Cancellable and the signal of a Scope. */
  static any(signals: Iterable<Signal>): AbortSignal {
    const sources = itemsOf(signals) as Signal[] | null;
    if (!sources) throw new TypeError('AbortSignal.any needs a list of signals');
    const [aborted] = sources.filter(hasAborted);
    if (aborted) return AbortSignal.abort((aborted as AbortSignalLike).reason);
    const signal = new AbortSignal(KEY);
    const roots = sources.flatMap(source =>
      #sources in source && source.#sources.length > 0 ? source.#sources : [source],
    );
    signal.#sources = [...new Set(roots)];
    return signal;
  }

  get aborted(): boolean {
    return this.#settle() !== undefined;
  }

  get reason(): unknown {
    return this.#settle()?.reason;
  }

  throwIfAborted(): void {
    if (this.aborted) throw this.reason;
  }

  /** @internal */
  protected override [ON_AUDIENCE](hasListeners: boolean): void {
    if (!hasListeners) this.#stopFollowing();
    else if (!this.aborted) this.#unwatch ??= this.#sources.map(source => this.#follow(source));
  }

  #follow(source: Signal): () => void {
    if (!(#followers in source)) return watch({ signal: source }, () => this.#fire());
    source.#followers.add(this);
    return () => source.#followers.delete(this);
  }

  #stopFollowing(): void {
    for (const unwatch of this.#unwatch ?? []) unwatch();
    this.#unwatch = undefined;
  }

  /** Adopts the reason of the source that aborted first, if any has aborted. */
  #settle(): { reason: unknown } | undefined {
    if (this.#ending) return this.#ending;
    const endings = this.#sources.filter(isAborted).map(
      source =>
        (#ending in source && source.#ending) || {
          reason: byDefault((source as AbortSignalLike).reason),
          order: Number.MAX_SAFE_INTEGER,
        },
    );
    return ([this.#ending] = endings.sort((a, b) => a.order - b.order))[0];
  }

  #abort(reason: unknown): void {
    if (this.#ending) return;
    this.#ending = { reason: byDefault(reason), order: abortsSoFar++ };
    for (const signal of [this, ...this.#followers]) signal.#fire();
  }

  #fire(): void {
    if (this.#hasFired) return;
    this.#hasFired = true;
    this.#stopFollowing();
    this.dispatchEvent(new Event('abort'));
  }

  static {
    abort = (signal, reason) => signal.#abort(reason);
    defineInterface(this, 'AbortSignal');
    defineHandler(this.prototype, 'abort');
  }
}

export class AbortController {
  readonly #signal = new AbortSignal(KEY);

  get signal(): AbortSignal {
    return this.#signal;
  }

  abort(reason?: unknown): void {
    abort(this.#signal, reason);
  }

  static {
    defineInterface(this, 'AbortController');
  }
}
