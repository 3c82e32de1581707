// The iteration that Headers and FormData share. An iterator sees changes made while it runs.

import { defineInterface } from '../../idl.js';

export type Pair<Value> = [name: string, value: Value];

class PairIterator<Value, Item> implements IterableIterator<Item> {
  declare [Symbol.iterator]: () => this;
  readonly #pairs: () => Pair<Value>[];
  readonly #pick: (pair: Pair<Value>) => Item;
  #index = 0;

  constructor(pairs: () => Pair<Value>[], pick: (pair: Pair<Value>) => Item) {
    this.#pairs = pairs;
    this.#pick = pick;
  }

  next(): IteratorResult<Item, undefined> {
    const pair = this.#pairs()[this.#index];
    if (!pair) return { value: undefined, done: true };
    this.#index++;
    return { value: this.#pick(pair), done: false };
  }

  static {
    const ofArrays = Object.getPrototypeOf([].values()) as object;
    Object.setPrototypeOf(this.prototype, Object.getPrototypeOf(ofArrays) as object);
    defineInterface(this, 'Iterator');
  }
}

/** The key of the method that returns the current pairs. */
export const PAIRS = Symbol('pairs');

export abstract class Pairs<Value> implements Iterable<Pair<Value>> {
  declare [Symbol.iterator]: () => IterableIterator<Pair<Value>>;

  protected abstract [PAIRS](): Pair<Value>[];

  entries(): IterableIterator<Pair<Value>> {
    return this.#iterate(([name, value]) => [name, value]);
  }

  keys(): IterableIterator<string> {
    return this.#iterate(([name]) => name);
  }

  values(): IterableIterator<Value> {
    return this.#iterate(([, value]) => value);
  }

  forEach(callback: (value: Value, name: string, all: this) => void, thisArgument?: unknown): void {
    if (typeof callback !== 'function') throw new TypeError('forEach needs a function');
    for (const [name, value] of this.#iterate(pair => pair)) {
      callback.call(thisArgument, value, name, this);
    }
  }

  #iterate<Item>(pick: (pair: Pair<Value>) => Item): IterableIterator<Item> {
    return new PairIterator(() => this[PAIRS](), pick);
  }

  static {
    defineInterface(this, 'Pairs');
    const entries = Object.getOwnPropertyDescriptor(this.prototype, 'entries');
    Object.defineProperty(this.prototype, Symbol.iterator, { ...entries, enumerable: false });
  }
}
