// Runs GLib's main context in turns of Node's event loop, while there is a hold on it.
//
// Node's loop stays in charge. node-gtk's own integration nests Node's loop inside GLib's, which
// wraps the global timers and changes what an uncaught exception does. With the companion, a turn
// sleeps until either loop has work. Without it, turns follow at once while GLib is busy. While
// GLib is idle they come ever more rarely, or as soon as a watched socket has data.

import { clearImmediate, clearTimeout, setImmediate, setInterval, setTimeout } from 'node:timers';
import type GLibTypes from '@girs/glib-2.0';
import { areTimersWrapped, LoopDetector, NodeSource, restartTimers } from './application.js';
import { GLib } from './gi.js';
import { SocketWatches } from './sockets.js';

const SPIN_MS = 1;
/** A wake-up costs about 0.3 ms, so this keeps an idle process under 1% of a core. */
const SLOWEST_POLL_MS = 100;
/**
 * The most iterations in a row. As many may follow the last hold, because libsoup and node-gtk
 * finish closing and freeing in a few idle callbacks.
 */
const TURNS_IN_A_ROW = 64;
/** The flag that the companion's `iterate` returns when libuv has nothing to do. */
const NODE_IDLE = 2;

// `performance.now` is avoided, because fake timers stop it.
const uptime = process.uptime.bind(process);
const now = (): number => uptime() * 1000;

export class Loop {
  readonly sockets = new SocketWatches(() => this.wake());
  readonly #context: GLibTypes.MainContext = GLib.MainContext.default();
  readonly #detector = new LoopDetector();
  readonly #nodeSource = new NodeSource();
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
  /** While this timer is referenced, the process stays alive, and libuv lets its loop sleep. */
  readonly #keeper = setInterval(() => undefined, 2 ** 30).unref();
  #wasNested = false;
  #inAppLoop = false;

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

  /**
   * Records that a Tureen timer is pending, which must fire even if the application now starts its
   * loop.
   */
  noteTimer(): void {
    if (!this.#turning && !this.#immediate && !this.#inAppLoop) this.#detector.attach();
  }

  /** Calls back from a timer, and never inside a turn, so that the application can run its loop. */
  betweenTurns(callback: () => void): void {
    setTimeout(() => {
      if (this.#turning) {
        this.betweenTurns(callback);
        return;
      }
      this.#detector.renew();
      this.#detector.attach();
      this.#noteAppLoop();
      callback();
    }, 0);
  }

  #noteAppLoop(): void {
    this.#appHasLoop = true;
    this.#updateKeeper();
  }

  #updateKeeper(): void {
    if (this.#holds > 0 || (this.#passiveHolds > 0 && !this.#appHasLoop)) this.#keeper.ref();
    else this.#keeper.unref();
  }

  /** Whether node-gtk has attached the source that runs Node's loop from inside GLib's. */
  #isNested(): boolean {
    return this.#appHasLoop || areTimersWrapped();
  }

  #schedule(delay: number): void {
    if (this.#timer && this.#timerDelay <= delay) return;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    // Until node-gtk's source is known, an iteration may dispatch it. A turn then starts from a
    // timer, because inside a timer callback that source runs no other timer.
    if (delay === 0 && !this.#isNested()) {
      this.#immediate = setImmediate(this.#turn);
    } else {
      this.#timer = setTimeout(this.#turn, delay);
      this.#timerDelay = delay;
      if (delay > 0) this.#timer.unref();
      this.noteTimer();
    }
  }

  readonly #turn = (): void => {
    const fromImmediate = this.#immediate !== undefined;
    this.#immediate = this.#timer = undefined;
    if (this.#leavesItToTheApp()) return;

    const nested = this.#isNested();
    const justNested = nested && !this.#wasNested;
    this.#wasNested = nested;
    // Timers of one delay fire in order, so the next turn comes after a deferred run() has begun.
    if (justNested || (nested && fromImmediate)) {
      this.#detector.renew();
      this.#schedule(0);
      return;
    }

    this.#detector.detach();
    let busy = false;
    this.#turning = true;
    try {
      // Only an immediate may sleep: in a timer callback, libuv does not know the next timer.
      const sleep = fromImmediate && this.#keeper.hasRef() ? this.#sleep : undefined;
      if (nested) busy = this.#nodeSource.iterateOthers(TURNS_IN_A_ROW);
      else busy = sleep ? this.#runWhileNodeIdles(sleep) : this.#context.iteration(false);
    } finally {
      this.#turning = false;
      if (nested && this.#nodeSource.isFound) this.#noteAppLoop();
      this.#planNextTurn(busy, this.#sleep !== undefined && !fromImmediate && !nested);
    }
  };

  /** Whether this turn is inside the application's loop, which then iterates for us. */
  #leavesItToTheApp(): boolean {
    const inside = GLib.main_depth() > 0;
    if (this.#inAppLoop && !inside) this.#detector.renew();
    // The loop detector is not attached while an immediate is due.
    if (!this.#inAppLoop && inside) restartTimers();
    this.#inAppLoop = inside;
    if (!inside) return false;
    this.#noteAppLoop();
    this.#nodeSource.find();
    if (this.#holds + this.#passiveHolds > 0) this.#schedule(SLOWEST_POLL_MS);
    return true;
  }

  /** Iterates GLib while Node is idle. A pass through Node's loop costs a tenth of a round trip. */
  #runWhileNodeIdles(sleep: () => number): boolean {
    // Node tells libuv that no immediate is due only after the current one, or when one is cleared.
    clearImmediate(setImmediate(this.#turn));
    let result = sleep();
    // Node has no public way to run promise jobs. Without this private one, each turn returns to
    // Node's loop.
    const { _tickCallback: runJobs } = process as { _tickCallback?: () => void };
    for (let turns = 0; runJobs && result & NODE_IDLE && turns < TURNS_IN_A_ROW; turns++) {
      // Jobs run now, as they do after a node-gtk signal, so that they do not wait behind a sleep.
      runJobs();
      if (!this.#keeper.hasRef() || this.#isNested()) break;
      result = sleep();
    }
    return result !== 0;
  }

  #rest(): void {
    this.#onRest();
    this.noteTimer();
  }

  #planNextTurn(busy: boolean, canSleep: boolean): void {
    if (this.#holds + this.#passiveHolds === 0) {
      if (busy && this.#cleanUpTurns-- > 0) this.#schedule(0);
      else this.#rest();
      return;
    }
    if (busy) this.#quietSince = undefined;
    const quiet = busy ? 0 : now() - (this.#quietSince ??= now());
    const atOnce = this.#keeper.hasRef() && (canSleep || quiet < SPIN_MS);
    if (!atOnce && (!this.#sleep || this.#wasNested)) this.sockets.arm();
    this.#schedule(atOnce ? 0 : Math.min(Math.max(Math.ceil(quiet / 8), 1), SLOWEST_POLL_MS));
  }
}
