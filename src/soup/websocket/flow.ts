import { soon } from '../../base/lifetime.js';
import { Queue } from '../../base/queue.js';
import { type Message, weightOf } from './message.js';

/** Holds back incoming messages while the program has paused the connection. */
export class Flow {
  readonly #held: Queue<Message>;
  readonly #deliver: (message: Message) => void;
  #isPaused = false;
  #atLast: (() => void) | undefined;

  /** `deliver` receives each message that was held. */
  constructor(limit: number, deliver: (message: Message) => void) {
    this.#held = new Queue(limit, weightOf);
    this.#deliver = deliver;
  }

  /** Whether a message must go to `hold`. */
  get isHolding(): boolean {
    return this.#isPaused || this.#held.length > 0;
  }

  get paused(): boolean {
    return this.#isPaused;
  }

  set paused(value: boolean) {
    this.#isPaused = value;
    if (!value) soon(() => this.#release());
  }

  /** Holds a message. Returns false if there is no room, even `extra` bytes beyond the limit. */
  hold(message: Message, extra: number): boolean {
    return this.#held.push(message, this.#held.limit + extra);
  }

  discard(): void {
    this.#held.clear();
    this.#release();
  }

  /** Calls back once no message is held. */
  afterHeld(callback: () => void): void {
    this.#atLast = callback;
    this.#release();
  }

  #release(): void {
    while (!this.#isPaused && this.#held.length > 0) this.#deliver(this.#held.shift());
    const callback = this.#atLast;
    if (this.#held.length > 0) return;
    this.#atLast = undefined;
    callback?.();
  }
}
