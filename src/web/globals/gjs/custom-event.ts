import { Event, type EventInit } from '../../gjs/event.js';
import { defineInterface, needArguments } from '../../idl.js';

export class CustomEvent<T = unknown> extends Event {
  readonly #detail: T;

  constructor(type: string, init?: EventInit & { detail?: T }) {
    needArguments('CustomEvent', 1, arguments.length);
    super(type, init);
    this.#detail = (init?.detail ?? null) as T;
  }

  get detail(): T {
    return this.#detail;
  }

  static {
    defineInterface(this, 'CustomEvent');
  }
}
