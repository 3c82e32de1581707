// Runs GLib's main context in turns of Node's event loop, while anything holds it.
//
// Node's loop stays in charge. node-gtk's own integration nests it inside GLib's, which
// wraps the global timers and changes what an uncaught exception does. With the companion a
// turn sleeps until either loop has work. Without it, turns come at once while GLib is busy
// and ever more rarely while it is not.

import { clearImmediate, clearInterval, clearTimeout, setImmediate, setInterval, setTimeout } from 'node:timers';
import type GLibTypes from '@girs/glib-2.0';
import { GLib } from './gi.js';

const SPIN_MS = 1;
const SLOWEST_POLL_MS = 25;
const APP_LOOP_CHECK_MS = 50;
/** libsoup and node-gtk finish closing and freeing in a few idle callbacks. */
const CLEAN_UP_TURNS = 64;

// Not `performance.now`, which fake timers stop.
const uptime = process.uptime.bind(process);

export class Loop {
  readonly #context: GLibTypes.MainContext = GLib.MainContext.default();
  readonly #sleep: (() => boolean) | undefined;
  readonly #onRest: () => void;
  #holds = 0;
  #passiveHolds = 0;
  #appHasLoop = false;
  #turning = false;
  #busyAt = 0;
  #cleanUpTurns = 0;
  #immediate: NodeJS.Immediate | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** Keeps the process alive. libuv also lets nobody sleep on a loop that has no handle. */
  #keeper: NodeJS.Timeout | undefined;
  #nextTick: unknown;
  #nested = false;

  constructor(sleep: (() => boolean) | undefined, onRest: () => void) {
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
    this.#cleanUpTurns = CLEAN_UP_TURNS;
    this.#busyAt = NaN;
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
    if (nextTick !== this.#nextTick) this.#nested ||= String(nextTick).includes('tryCallback');
    this.#nextTick = nextTick;
    return this.#nested;
  }

  #schedule(delay: number): void {
    // That source may run while we iterate. Were it to enter the application's deferred
    // MainLoop.run() there, it would stay blocked for the application's life. From inside
    // a timer callback, Node runs no other timer.
    if (this.#isNested()) {
      if (delay === 0 && this.#timer && this.#appHasLoop && GLib.main_depth() > 0) return;
      clearTimeout(this.#timer);
      this.#timer = setTimeout(this.#turn, delay);
    } else {
      clearTimeout(this.#timer);
      this.#timer = undefined;
      if (delay === 0) this.#immediate = setImmediate(this.#turn);
      else this.#timer = setTimeout(this.#turn, delay);
    }
    if (delay > 0) this.#timer?.unref();
  }

  readonly #turn = (): void => {
    const fromImmediate = this.#immediate !== undefined;
    clearImmediate(this.#immediate);
    this.#immediate = this.#timer = undefined;
    const nested = this.#isNested();
    const held = this.#holds + this.#passiveHolds > 0;

    if (nested && GLib.main_depth() > 0) {
      this.#appHasLoop = true;
      this.#updateKeeper();
      if (held) this.#schedule(APP_LOOP_CHECK_MS);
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
      busy = this.#sleep && fromImmediate && this.#keeper ? this.#sleep() : this.#context.iteration(false);
      if (nested) for (let turns = 0; busy && turns < CLEAN_UP_TURNS; turns++) busy = this.#context.iteration(false);
    } finally {
      this.#turning = false;
      this.#planNextTurn(busy, this.#sleep !== undefined && !fromImmediate && !nested);
    }
  };

  #planNextTurn(busy: boolean, canSleep: boolean): void {
    if (this.#holds + this.#passiveHolds === 0) {
      if (busy && this.#cleanUpTurns-- > 0) this.#schedule(0);
      else this.#onRest();
      return;
    }
    const now = uptime() * 1000;
    if (busy || Number.isNaN(this.#busyAt)) this.#busyAt = now;
    const quiet = now - this.#busyAt;
    const atOnce = this.#keeper && (canSleep || quiet < SPIN_MS);
    this.#schedule(atOnce ? 0 : Math.min(Math.ceil(quiet / 8) || 1, SLOWEST_POLL_MS));
  }
}
