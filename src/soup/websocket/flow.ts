import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import type TureenSoup from 'gi://TureenSoup?version=1.0';
import { soon } from '../../base/lifetime.js';
import { Queue } from '../../base/queue.js';
import * as runtime from '../../runtime/index.js';
import { socketOf } from '../streams.js';
import { type Message, weightOf } from './message.js';

/** The bytes that the kernels at both ends may have buffered while the peer had to wait. */
const UNDER_WAY_BYTES = 16_777_216;

/** An installed companion may be older than this code, and lack `Gate`. */
const gates = (): typeof TureenSoup.Gate | undefined => runtime.loadCompanion('TureenSoup')?.Gate;

interface Parts {
  native: SoupTypes.WebsocketConnection;
  /** Receives a message that was held. */
  release(message: Message): void;
  /** Called when the companion's gate shuts or opens. */
  onGate(isShut: boolean): void;
}

/**
 * Holds back incoming messages while the program has paused the connection. The companion's gate
 * also stops libsoup from reading, during a pause or while a `for await` loop is behind.
 */
export class Flow {
  /**
   * The bytes that may be queued beyond `maxQueuedBytes`. Only the companion's gate raises this,
   * since it can make the peer wait.
   */
  room = 0;
  readonly #limit: number;
  readonly #held = new Queue<Message>(0, weightOf);
  readonly #parts: Parts;
  #isPaused = false;
  #atLast: (() => void) | undefined;
  // <companion>
  readonly #gate: TureenSoup.Gate | null | undefined;
  /** The connection's socket, or null until the gate first shuts. */
  #socket: GioTypes.Socket | null = null;
  #isBehind = false;
  #isShut = false;
  // </companion>

  constructor(limit: number, parts: Parts) {
    this.#limit = limit;
    this.#parts = parts;
    // <companion>
    this.#gate = gates()?.attach(parts.native);
    if (this.#gate) this.room = Infinity;
    // </companion>
  }

  // <companion>
  /**
   * Whether the peer hung up while it had to wait. A send would then fail, and the failure would
   * lose the messages that are still unread.
   */
  get wouldBreak(): boolean {
    return !!this.#socket && !!gates()?.is_hung_up(this.#socket);
  }
  // </companion>

  /** Whether a message must go to `hold`. */
  get isHolding(): boolean {
    return this.#isPaused || this.#held.length > 0;
  }

  get paused(): boolean {
    return this.#isPaused;
  }

  set paused(value: boolean) {
    this.#isPaused = value;
    // <companion>
    this.#updateGate();
    // </companion>
    if (!value) soon(() => this.#release());
  }

  // <companion>
  set behind(value: boolean) {
    this.#isBehind = value;
    this.#updateGate();
  }
  // </companion>

  /** Holds a message. Returns false if there is no room. */
  hold(message: Message): boolean {
    return this.#held.push(message, this.#limit + this.room);
  }

  // <companion>
  /** Opens the gate permanently, since a closing connection must be read to its end. */
  open(): void {
    if (this.#gate) this.room = UNDER_WAY_BYTES;
    this.#updateGate();
  }
  // </companion>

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
    while (!this.#isPaused && this.#held.length > 0) this.#parts.release(this.#held.shift());
    const callback = this.#atLast;
    if (this.#held.length > 0) return;
    this.#atLast = undefined;
    callback?.();
  }

  // <companion>
  #updateGate(): void {
    const isShut = this.room === Infinity && (this.#isPaused || this.#isBehind);
    if (isShut === this.#isShut) return;
    this.#isShut = isShut;
    this.#socket ??= socketOf(this.#parts.native.get_io_stream());
    runtime.wake();
    this.#gate?.set_paused(isShut);
    this.#parts.onGate(isShut);
  }
  // </companion>
}
