import * as runtime from '../runtime/index.js';
import type { Resolvers } from './lifetime.js';

const CATCH_UP_ITEMS = 1024;

/** Items on their way to one `for await` loop, up to a total weight. */
export class Queue<T> {
  readonly #limit: number;
  protected items: (T | undefined)[] = [];
  readonly #weigh: (item: T) => number;
  #head = 0;
  /** This is the weight of all the items that wait. */
  weight = 0;
  // <nested-loop>
  /** What has come since a waiting reader was woken, while it has not run. */
  #unnoticed = -1;
  // </nested-loop>
  protected readers: Omit<Resolvers<IteratorResult<T, undefined>>, 'promise'>[] = [];
  protected ending: { error: unknown } | undefined;

  constructor(limit: number, weigh: (item: T) => number = () => 1) {
    this.#limit = limit;
    this.#weigh = weigh;
  }

  get length(): number {
    return this.items.length - this.#head;
  }

  // <nested-loop>
  /** Says that a reader has been woken, and will be back for more. */
  expectReader(): void {
    this.#unnoticed = 0;
  }

  /**
   * Call before `push`. On GJS a woken reader cannot run until the emitting source returns, and
   * libsoup's does not while data keeps coming. A fast reader must not be taken for a slow one.
   */
  catchUp(weight: number): void {
    if (
      this.#unnoticed < 0 ||
      (++this.#unnoticed < CATCH_UP_ITEMS && this.weight + weight <= this.#limit / 8)
    ) {
      return;
    }
    this.#unnoticed = -1;
    runtime.runJobs();
  }
  // </nested-loop>

  /** Returns false if the item does not fit. One item always does. */
  push(item: T, limit = this.#limit): boolean {
    if (this.ending) return true;
    const reader = this.readers.shift();
    if (reader) {
      // <nested-loop>
      this.expectReader();
      // </nested-loop>
      reader.resolve({ value: item, done: false });
      return true;
    }
    const weight = this.weight + this.#weigh(item);
    if (this.length > 0 && weight > limit) return false;
    this.items.push(item);
    this.weight = weight;
    return true;
  }

  /** The oldest item. There must be one. */
  shift(): T {
    const item = this.items[this.#head] as T;
    this.items[this.#head++] = undefined;
    // A listener may have emptied a message meanwhile, so the weight starts again from 0.
    this.weight = this.length && this.weight - this.#weigh(item);
    if (this.#head * 2 >= this.items.length) {
      this.items = this.items.slice(this.#head);
      this.#head = 0;
    }
    return item;
  }

  next(): Promise<IteratorResult<T, undefined>> {
    if (this.length > 0) return Promise.resolve({ value: this.shift(), done: false });
    if (this.ending?.error !== undefined) return Promise.reject(this.ending.error);
    if (this.ending) return Promise.resolve({ value: undefined, done: true });
    // <nested-loop>
    this.#unnoticed = -1;
    // </nested-loop>
    return new Promise((resolve, reject) => this.readers.push({ resolve, reject }));
  }

  /** Takes no more items. Readers get those that are queued, and then the error if there is one. */
  end(error?: unknown): void {
    this.ending ??= { error };
    for (const reader of this.readers.splice(0)) this.next().then(reader.resolve, reader.reject);
  }

  /** Discards what is queued. Readers get `error`, however the queue had ended. */
  fail(error: unknown): void {
    this.clear();
    this.ending = undefined;
    this.end(error);
  }

  clear(): void {
    this.items = [];
    this.#head = this.weight = 0;
  }
}

/** A queue that outlives its loops, and that listeners read too. */
export class SharedQueue<T> extends Queue<T> {
  get ended(): boolean {
    return this.ending !== undefined;
  }

  /** A queued item, counted from the newest, which is -1. */
  at(index: number): T {
    return this.items[this.items.length + index] as T;
  }

  /** Tells waiting readers that their loop is over. */
  dismissReaders(): void {
    for (const reader of this.readers.splice(0)) reader.resolve({ value: undefined, done: true });
  }
}
