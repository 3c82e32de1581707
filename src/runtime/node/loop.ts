// Runs GLib's main context in turns of Node's event loop, while anything holds it.
//
// Node's loop stays in charge. node-gtk's own integration nests it inside GLib's, which
// wraps the global timers and changes what an uncaught exception does. With the companion a
// turn sleeps until either loop has work. Without it, turns come at once while GLib is busy
// and ever more rarely while it is not, or as soon as a watched socket has data.

import { clearImmediate, clearInterval, clearTimeout, setImmediate, setInterval, setTimeout } from 'node:timers';
import type GLibTypes from '@girs/glib-2.0';
import { GLib } from './gi.js';
import { SocketWatches } from './sockets.js';

const SPIN_MS = 1;
/** A wake-up costs about 0.3 ms, so this keeps an idle process under 1% of a core. */
const SLOWEST_POLL_MS = 100;
const APP_LOOP_START_MS = 20;
/** Also after the last hold: libsoup and node-gtk finish closing and freeing in a few idle callbacks. */
const TURNS_IN_A_ROW = 64;
/** In the result of the companion's `iterate`. */
const NODE_IDLE = 2;

// Not `performance.now`, which fake timers stop.
const uptime = process.uptime.bind(process);
const now = (): number => uptime() * 1000;

export class Loop {
  readonly sockets = new SocketWatches(() => { this.wake(); });
  readonly #context: GLibTypes.MainContext = GLib.MainContext.default();
  readonly #sleep: (() => number) | undefined;
  readonly #onRest: () => void;
  #holds = 0;
  #passiveHolds = 0;
  #appHasLoop = false;
  #turning = false;
  #quietSince: number | undefined;
  #cleanUpTurns = 0;
  #immediate: NodeJS.Immediate | undefined;
  #timer: NodeJS.Timeout | undefined;
  #timerDelay = 0;
  /** Keeps the process alive. libuv also lets nobody sleep on a loop that has no handle. */
  #keeper: NodeJS.Timeout | undefined;
  #nextTick: unknown;
  #nestedAt: number | undefined;

  constructor(sleep: (() => number) | undefined, onRest: () => void) {
    this.#sleep = sleep;
    this.#onRest = onRest;
  }

  hold(passive: boolean): () => void {
    const count = (change: number): void => {
      if (passive) this.#passiveHolds += change;
      else this.#holds += change;
      this.#updateKeeper();
      this.wake();
    };
    let held = true;
    count(1);
    return () => {
      if (held) count(-1);
      held = false;
    };
  }

  wake(): void {
    this.#cleanUpTurns = TURNS_IN_A_ROW;
    this.#quietSince = undefined;
    if (!this.#turning && !this.#immediate) this.#schedule(0);
  }

  #updateKeeper(): void {
    if (this.#holds > 0 || (this.#passiveHolds > 0 && !this.#appHasLoop)) {
      this.#keeper ??= setInterval(() => undefined, 2 ** 30);
    } else {
      clearInterval(this.#keeper);
      this.#keeper = undefined;
    }
  }

  /** Whether node-gtk has attached the source that runs Node's loop from inside GLib's. */
  #isNested(): boolean {
    // It says so only by wrapping process.nextTick.
    const nextTick: unknown = Reflect.get(process, 'nextTick');
    if (nextTick !== this.#nextTick && String(nextTick).includes('tryCallback')) this.#nestedAt ??= now();
    this.#nextTick = nextTick;
    return this.#nestedAt !== undefined;
  }

  #schedule(delay: number): void {
    if (this.#timer && this.#timerDelay <= delay) return;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    // node-gtk's source may run while we iterate. Were it to enter the application's deferred
    // MainLoop.run() there, it would stay blocked for the application's life. So once it exists
    // we iterate only from timer callbacks, inside which Node runs no other timer. But that
    // run() is itself a timer callback, so it is waited for with immediates.
    const onlyTimers = this.#isNested() && (this.#appHasLoop || now() - (this.#nestedAt ?? 0) > APP_LOOP_START_MS);
    if (delay === 0 && !onlyTimers) {
      this.#immediate = setImmediate(this.#turn);
    } else {
      this.#timer = setTimeout(this.#turn, delay);
      this.#timerDelay = delay;
      if (delay > 0) this.#timer.unref();
    }
  }

  readonly #turn = (): void => {
    const fromImmediate = this.#immediate !== undefined;
    this.#immediate = this.#timer = undefined;
    const nested = this.#isNested();

    if (nested && GLib.main_depth() > 0) {
      this.#appHasLoop = true;
      this.#updateKeeper();
      if (this.#holds + this.#passiveHolds > 0) this.#schedule(SLOWEST_POLL_MS);
      return;
    }
    if (nested && fromImmediate) {
      this.#schedule(0);
      return;
    }

    let busy = false;
    this.#turning = true;
    try {
      // Only an immediate may sleep: in a timer callback, libuv does not know the next timer.
      const sleep = fromImmediate && this.#keeper ? this.#sleep : undefined;
      busy = sleep ? this.#runWhileNodeIdles(sleep) : this.#context.iteration(false);
      if (nested) for (let turns = 0; busy && turns < TURNS_IN_A_ROW; turns++) busy = this.#context.iteration(false);
    } finally {
      this.#turning = false;
      this.#planNextTurn(busy, this.#sleep !== undefined && !fromImmediate && !nested);
    }
  };

  /** Going round Node's loop between two messages would cost a tenth of a round trip. */
  #runWhileNodeIdles(sleep: () => number): boolean {
    // Node tells libuv that no immediate is due only after this one, or when one is cleared.
    clearImmediate(setImmediate(this.#turn));
    let result = sleep();
    for (let turns = 0; result & NODE_IDLE && turns < TURNS_IN_A_ROW; turns++) {
      // As node-gtk does after a signal: what a callback has resolved must not wait behind a sleep.
      (process as unknown as { _tickCallback(): void })._tickCallback();
      if (!this.#keeper || this.#isNested()) break;
      result = sleep();
    }
    return result !== 0;
  }

  #planNextTurn(busy: boolean, canSleep: boolean): void {
    if (this.#holds + this.#passiveHolds === 0) {
      if (busy && this.#cleanUpTurns-- > 0) this.#schedule(0);
      else this.#onRest();
      return;
    }
    if (busy) this.#quietSince = undefined;
    const quiet = busy ? 0 : now() - (this.#quietSince ??= now());
    const atOnce = this.#keeper && (canSleep || quiet < SPIN_MS);
    if (!atOnce && !this.#sleep) this.sockets.arm();
    this.#schedule(atOnce ? 0 : Math.min(Math.max(Math.ceil(quiet / 8), 1), SLOWEST_POLL_MS));
  }
}
