// Lets Tureen coexist with a GLib main loop that the application runs.
//
// At the first MainLoop.run() or Application.run(), node-gtk permanently attaches a source that
// runs Node's loop from inside GLib's. In a module or a promise job, node-gtk then enters GLib's
// loop from a timer callback, which does not return while the application lives.

import * as timers from 'node:timers';
import { GLib } from './gi.js';

const { clearTimeout, setImmediate, setInterval, setTimeout } = timers;

/**
 * Whether node-gtk may have attached its source. The only sign is that it wraps the global timers.
 * Fake timers look the same, which only costs some speed.
 */
export function areTimersWrapped(): boolean {
  return (
    globalThis.setTimeout !== setTimeout &&
    globalThis.setInterval !== setInterval &&
    globalThis.setImmediate !== setImmediate
  );
}

/**
 * Restarts Node's timers. While a timer callback runs, Node checks no timers until one is set with
 * a delay that no other timer has. So this sets ever longer timers until the first fires.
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
 * How often the loop detector may fire. Once is too few, since a loop may end before it is noticed.
 * Without a limit, two copies of Tureen would keep each other busy.
 */
const DETECTOR_TURNS = 16;

/**
 * An idle source that detects the application's loop. It is attached only while Tureen is not
 * iterating GLib's context, so only the application can dispatch it.
 */
export class LoopDetector {
  #source = 0;
  #turnsLeft = DETECTOR_TURNS;

  attach(): void {
    if (this.#source !== 0 || this.#turnsLeft === 0) return;
    this.#source = GLib.idle_add(GLib.PRIORITY_HIGH, () => {
      this.#source = 0;
      this.#turnsLeft--;
      restartTimers();
      return GLib.SOURCE_REMOVE;
    });
  }

  detach(): void {
    if (this.#source !== 0) GLib.source_remove(this.#source);
    this.#source = 0;
  }

  /** Resets the limit. Call it when a loop has been seen to start or end. */
  renew(): void {
    this.#turnsLeft = DETECTOR_TURNS;
  }
}

const LOWEST_PRIORITY = 2 ** 31 - 1;

/**
 * node-gtk's source, which Tureen's own iterations must not dispatch. If a deferred run() began
 * there, the source would stay blocked, and Node frozen, for as long as the application lives.
 */
export class NodeSource {
  readonly #context = GLib.MainContext.default();
  #id = 0;

  /** Whether the source is known. If so, the application has run a loop, however briefly. */
  get isFound(): boolean {
    return this.#id !== 0;
  }

  /**
   * Records the source. Call it from a Node callback, which that source runs inside GLib's loop.
   */
  readonly find = (): void => {
    if (this.#id === 0 && GLib.main_depth() > 0) {
      this.#id = GLib.main_current_source()?.get_id() ?? 0;
    }
  };

  /** Iterates up to `most` times without node-gtk's source. Returns whether GLib is still busy. */
  iterateOthers(most: number): boolean {
    const source = this.#id === 0 ? null : this.#context.find_source_by_id(this.#id);
    if (!source) {
      setImmediate(this.find);
      return this.#context.iteration(false);
    }

    // An iteration runs only the most urgent ready sources, and the fence is always ready.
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
