import type GioTypes from '@girs/gio-2.0';
import { GLib } from '../../base/libraries.js';
import { resolvers, type Resolvers } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import { isReady, whenReady } from '../streams.js';
import type { Message } from './message.js';

/** What a writable socket or pipe takes at the least. */
const SURE_BYTES = 4096;
/** A frame's header, and the system's own cost for a write. */
const FRAME_OVERHEAD = 256;
const PAUSE_MS = 5;
const ITERATIONS_IN_A_ROW = 256;

/**
 * Tells when libsoup's queue of outgoing frames is empty, which libsoup does not. It goes by
 * three facts. libsoup writes at once what the stream takes. While it has more, it has a source
 * on the stream, so one of ours at a lower priority is dispatched only once there is none. And
 * it writes in each iteration in which the stream is writable, which settles the matter when
 * the main loop is too busy ever to reach a lower priority.
 */
export class Drain {
  readonly #output: GioTypes.OutputStream;
  readonly #isOpen: () => boolean;
  /** How much more the stream is known to take, while the queue is empty. */
  #room = 0;
  /** The most writes that libsoup can still need. */
  #writes = 0;
  #waiting: Resolvers<undefined> | undefined;
  #cancelWatch: (() => void) | undefined;
  #cancelCount: (() => void) | undefined;

  constructor(output: GioTypes.OutputStream, isOpen: () => boolean) {
    this.#output = output;
    this.#isOpen = isOpen;
  }

  /** False while the queue may have a frame. */
  get isEmpty(): boolean {
    return this.#writes === 0;
  }

  /** Call before each send. */
  note(message: Message): void {
    const size = message.length * (typeof message === 'string' ? 3 : 1) + FRAME_OVERHEAD;
    if (this.isEmpty && size > this.#room && size <= SURE_BYTES && isReady(this.#output)) {
      this.#room = SURE_BYTES;
    }
    if (size <= this.#room) {
      this.#room -= size;
    } else {
      this.#room = 0;
      this.#writes += Math.ceil(size / SURE_BYTES);
    }
  }

  wait(): Promise<undefined> {
    if (!this.#waiting) {
      this.#waiting = resolvers();
      // Always by way of the main loop, or a sender that never has to wait would starve it.
      this.#cancelWatch = runtime.setTimer(
        0,
        this.#whileOpen(() => {
          this.#cancelWatch = whenReady(
            this.#output,
            GLib.PRIORITY_DEFAULT + 1,
            this.#whileOpen(() => {
              this.#writes = 0;
              this.end();
            }),
          );
          this.#countLater();
        }),
      );
    }
    return this.#waiting.promise;
  }

  /** Settles those who wait. */
  end(error?: Error): void {
    this.#cancelWatch?.();
    this.#cancelCount?.();
    if (error) this.#waiting?.reject(error);
    else this.#waiting?.resolve(undefined);
    this.#waiting = undefined;
  }

  /**
   * A stream that libsoup has given up on is ready too. Then the connection's end has the last
   * word.
   */
  #whileOpen(step: () => void): () => void {
    return () => {
      if (this.isEmpty) this.end();
      else if (this.#isOpen()) step();
    };
  }

  /** Counting keeps the main loop busy, so it pauses to give the watch its chance. */
  #countLater(): void {
    this.#cancelCount = runtime.setTimer(
      PAUSE_MS,
      this.#whileOpen(() => {
        this.#cancelCount = whenReady(
          this.#output,
          GLib.PRIORITY_DEFAULT,
          this.#whileOpen(() => this.#count(ITERATIONS_IN_A_ROW)),
        );
      }),
    );
  }

  #count(iterations: number): void {
    if (iterations === 0 || !isReady(this.#output)) {
      this.#countLater();
      return;
    }
    this.#cancelCount = runtime.setTimer(
      0,
      this.#whileOpen(() => {
        if (--this.#writes === 0) this.end();
        else this.#count(iterations - 1);
      }),
    );
  }
}
