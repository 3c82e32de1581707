import { expectReader, forgetReader } from './catch-up.js';
import type { Resolvers } from './lifetime.js';

/** Buffers items for one `for await` loop, up to a limit on their total weight. */
export class Queue<T> {
  readonly limit: number;
  protected items: (T | undefined)[] = [];
  readonly #weigh: (item: T) => number;
  #head = 0;
  /** The total weight of the queued items. */
  weight = 0;
  protected readers: Omit<Resolvers<IteratorResult<T, undefined>>, 'promise'>[] = [];
  protected ending: { error: unknown } | undefined;

  constructor(limit: number, weigh: (item: T) => number = () => 1) {
    this.limit = limit;
    this.#weigh = weigh;
  }

  get length(): number {
    return this.items.length - this.#head;
  }

  /** Adds an item, or returns false if it does not fit. An empty queue accepts any item. */
  push(item: T, limit = this.limit): boolean {
    if (this.ending) return true;
    const reader = this.readers.shift();
    if (reader) {
      expectReader(this);
      reader.resolve({ value: item, done: false });
      return true;
    }
    const weight = this.weight + this.#weigh(item);
    if (this.length > 0 && weight > limit) return false;
    this.items.push(item);
    this.weight = weight;
    return true;
  }

  /** Removes and returns the oldest item. The queue must not be empty. */
  shift(): T {
    const item = this.items[this.#head] as T;
    this.items[this.#head++] = undefined;
    // A listener may have emptied a queued message, so an empty queue resets its weight to 0.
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
    forgetReader(this);
    return new Promise((resolve, reject) => this.readers.push({ resolve, reject }));
  }

  /** Stops accepting items. Readers get the queued items, and then `error` if there is one. */
  end(error?: unknown): void {
    this.ending ??= { error };
    for (const reader of this.readers.splice(0)) this.next().then(reader.resolve, reader.reject);
  }

  /** Discards the queued items. Readers get `error`, even if the queue had already ended. */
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

/** A queue that outlives the loops over it, and that listeners also read from. */
export class SharedQueue<T> extends Queue<T> {
  get ended(): boolean {
    return this.ending !== undefined;
  }

  /** Returns a queued item by a negative index, where -1 is the newest. */
  at(index: number): T {
    return this.items[this.items.length + index] as T;
  }

  /** Tells waiting readers that their loop is over. */
  dismissReaders(): void {
    for (const reader of this.readers.splice(0)) reader.resolve({ value: undefined, done: true });
  }
}
