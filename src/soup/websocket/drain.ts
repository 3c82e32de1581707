import type GioTypes from '@girs/gio-2.0';
import { GLib } from '../../base/libraries.js';
import { resolvers, type Resolvers } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import { isReady, whenReady } from '../../runtime/pollable.js';
import type { Message } from './message.js';

/** The fewest bytes that a writable socket or pipe accepts. */
const SURE_BYTES = 4096;
/** The bytes allowed for a frame's header and for the kernel's overhead on a write. */
const FRAME_OVERHEAD = 256;
const PAUSE_MS = 5;
const ITERATIONS_IN_A_ROW = 256;

/**
 * Detects when libsoup's queue of outgoing frames is empty, which libsoup does not report. It
 * relies on three facts. First, libsoup writes at once as much as the stream accepts. Second, while
 * more is queued, libsoup has a source on the stream, so our source of lower priority runs only
 * once the queue is empty. Third, libsoup writes in every iteration in which the stream is
 * writable, so counting those works when the main loop is too busy to reach a lower priority.
 */
export class Drain {
  readonly #output: GioTypes.OutputStream;
  readonly #isOpen: () => boolean;
  /** How many more bytes the stream is known to accept while the queue is empty. */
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

  /** Whether the queue is known to be empty. */
  get isEmpty(): boolean {
    return this.#writes === 0;
  }

  /** Counts a message. Call it before each send. */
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
      // Always wait for the main loop, or a sender that is never blocked would starve the loop.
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

  /** Resolves the promise of `wait`, or rejects it with `error`. */
  end(error?: Error): void {
    this.#cancelWatch?.();
    this.#cancelCount?.();
    if (error) this.#waiting?.reject(error);
    else this.#waiting?.resolve(undefined);
    this.#waiting = undefined;
  }

  /**
   * Wraps `step` to run only while the connection is open. A failed stream also looks ready, and in
   * that case the connection calls `end` when it closes.
   */
  #whileOpen(step: () => void): () => void {
    return () => {
      if (this.isEmpty) this.end();
      else if (this.#isOpen()) step();
    };
  }

  /** Counting keeps the main loop busy, so this pause lets the low-priority source run. */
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
