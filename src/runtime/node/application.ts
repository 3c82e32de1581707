// Living beside a GLib loop that the application runs.
//
// At the first MainLoop.run() or Application.run(), node-gtk attaches a source that runs Node's
// loop from inside GLib's, for good. In a module or a promise job it then enters the loop from
// a timer callback, which does not return while the application lives.

import * as timers from 'node:timers';
import { GLib } from './gi.js';

const { clearTimeout, setImmediate, setInterval, setTimeout } = timers;

/**
 * Whether node-gtk may have attached its source. It shows only by wrapping the global timers.
 * Fake timers look the same, and then cost some speed.
 */
export function areTimersWrapped(): boolean {
  return (
    globalThis.setTimeout !== setTimeout &&
    globalThis.setInterval !== setInterval &&
    globalThis.setImmediate !== setImmediate
  );
}

/**
 * While a timer callback runs, Node looks at no timer until one is set with a delay that no
 * other has. So this sets longer and longer ones, until the first fires.
 */
export function restartTimers(): void {
  const pending: NodeJS.Timeout[] = [];
  const setOne = (): boolean => {
    pending.push(setTimeout(stop, pending.length + 2));
    return GLib.SOURCE_CONTINUE;
  };
  const source = GLib.timeout_add(GLib.PRIORITY_HIGH, 10, setOne);
  function stop(): void {
    GLib.source_remove(source);
    for (const timer of pending) clearTimeout(timer);
  }
  setOne();
}

/**
 * More than one, since a loop may be over before it has been noticed. Not without end, or two copies
 * of Tureen would keep each other busy.
 */
const LOOKOUT_TURNS = 16;

/**
 * An idle source that waits in GLib's context while we do not iterate it, and so is run only by the
 * application.
 */
export class Lookout {
  #source = 0;
  #turnsLeft = LOOKOUT_TURNS;

  post(): void {
    if (this.#source !== 0 || this.#turnsLeft === 0) return;
    this.#source = GLib.idle_add(GLib.PRIORITY_HIGH, () => {
      this.#source = 0;
      this.#turnsLeft--;
      restartTimers();
      return GLib.SOURCE_REMOVE;
    });
  }

  recall(): void {
    if (this.#source !== 0) GLib.source_remove(this.#source);
    this.#source = 0;
  }

  /** Call once a loop has been seen to come or go. */
  renew(): void {
    this.#turnsLeft = LOOKOUT_TURNS;
  }
}

const LOWEST_PRIORITY = 2 ** 31 - 1;

/**
 * node-gtk's source, which our own iterations must not run. Were a deferred run() entered from
 * there, the source would stay blocked, and Node frozen, for the application's life.
 */
export class NodeSource {
  readonly #context = GLib.MainContext.default();
  #id = 0;

  /** Once it is, the application has run a loop, even one that was over before we looked. */
  get isFound(): boolean {
    return this.#id !== 0;
  }

  /** Call from a callback of Node's loop. Inside GLib's, the current source is the one. */
  readonly find = (): void => {
    if (this.#id === 0 && GLib.main_depth() > 0) {
      this.#id = GLib.main_current_source()?.get_id() ?? 0;
    }
  };

  /** Iterates up to `most` times without it, and says whether GLib is still busy. */
  iterateOthers(most: number): boolean {
    const source = this.#id === 0 ? null : this.#context.find_source_by_id(this.#id);
    if (!source) {
      setImmediate(this.find);
      return this.#context.iteration(false);
    }

    // An iteration runs only the most urgent sources that are ready, and the fence always is.
    let busy = true;
    const fence = GLib.idle_add(LOWEST_PRIORITY - 1, () => {
      busy = false;
      return GLib.SOURCE_CONTINUE;
    });
    const priority = source.get_priority();
    source.set_priority(LOWEST_PRIORITY);
    try {
      for (let count = 0; busy && count < most; count++) this.#context.iteration(false);
    } finally {
      source.set_priority(priority);
      GLib.source_remove(fence);
    }
    return busy;
  }
}
