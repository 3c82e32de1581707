import { catchUp, expectReader } from '../../base/catch-up.js';
import { soon } from '../../base/lifetime.js';
import { SharedQueue } from '../../base/queue.js';
import { TureenError } from '../../runtime/error.js';
import { type Message, weightOf } from './message.js';

export type Loop = AsyncIterableIterator<Message> &
  Required<Pick<AsyncIterator<Message>, 'return'>>;

interface Audience {
  hasListeners(): boolean;
  /** Returns whether any listener received the message. */
  emit(message: Message): boolean;
}

/**
 * Delivers messages to listeners and to one `for await` loop. While there is neither, messages are
 * queued for whichever comes first.
 */
export class Inbox {
  readonly #audience: Audience;
  readonly queue: SharedQueue<Message>;
  /** How many of the newest queued messages no listener has received. */
  #unheard = 0;
  #looping = false;
  #replaying = false;

  constructor(limit: number, audience: Audience) {
    this.queue = new SharedQueue(limit, weightOf);
    this.#audience = audience;
  }

  /**
   * Delivers or queues a message, and returns false if the queue is full. The limit is `extra`
   * bytes higher during a loop, and for a message that was held.
   */
  receive(message: Message, extra: number, wasHeld = false): boolean {
    catchUp(this.queue, weightOf(message));
    if (this.#unheard > 0) this.replay();
    if (this.#audience.emit(message)) {
      // If no listener is left, the last was a `once`, whose caller will probably read again.
      if (!this.#audience.hasListeners()) expectReader(this.queue);
      this.#unheard = 0;
      if (!this.#looping) return true;
    } else {
      this.#unheard++;
    }
    const limit = this.queue.limit + (wasHeld || this.#looping ? extra : 0);
    return this.queue.push(message, limit);
  }

  /** Replays later, so that listeners and a loop added together all start at the same message. */
  listenerAdded(): void {
    if (this.#unheard > 0) soon(() => this.replay());
  }

  /** Delivers the queued messages to the listeners. */
  replay(): void {
    if (this.#replaying || !this.#audience.hasListeners()) return;
    this.#replaying = true;
    // Messages that a loop has taken are no longer in the queue.
    this.#unheard = Math.min(this.#unheard, this.queue.length);
    while (this.#unheard > 0 && this.#audience.hasListeners()) {
      const message = this.#looping ? this.queue.at(-this.#unheard) : this.queue.shift();
      this.#unheard--;
      this.#audience.emit(message);
      this.#unheard = Math.min(this.#unheard, this.queue.length);
    }
    this.#replaying = false;
  }

  /** Removes and returns the oldest queued message, unless a loop is reading the queue. */
  take(): Message | undefined {
    return this.#looping || this.queue.length === 0 ? undefined : this.queue.shift();
  }

  /** Ends the queue. A loop gets the remaining messages, and then `error` if there is one. */
  end(error: Error | undefined): void {
    this.queue.end(error);
  }

  clear(): void {
    this.queue.clear();
  }

  iterate(): Loop {
    // A loop that runs to the end never calls `return`, so `#looping` stays set.
    if (this.#looping && !(this.queue.ended && this.queue.length === 0)) {
      throw new TureenError(
        'invalid-state',
        'Another loop is reading these messages. Use events("message") for a second one',
      );
    }
    this.#looping = true;
    this.replay();
    let active = true;
    const leave = (): Promise<IteratorResult<Message, undefined>> => {
      if (active) {
        active = this.#looping = false;
        this.queue.dismissReaders();
        // Keep only the messages that no listener has received.
        while (this.queue.length > this.#unheard) this.queue.shift();
      }
      return Promise.resolve({ value: undefined, done: true });
    };
    return {
      next: () => (active ? this.queue.next() : leave()),
      return: leave,
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }
}
