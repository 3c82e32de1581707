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
  return globalThis.setTimeout !== setTimeout && globalThis.setInterval !== setInterval && globalThis.setImmediate !== setImmediate;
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

/** An idle source that waits in GLib's context while we do not iterate it, and so is run only by the application. */
export class Lookout {
  #source = 0;
  #spent = false;

  post(): void {
    if (this.#source !== 0 || this.#spent) return;
    this.#source = GLib.idle_add(GLib.PRIORITY_HIGH, () => {
      this.#source = 0;
      // Once only, or two copies of Tureen would keep each other busy.
      this.#spent = true;
      restartTimers();
      return GLib.SOURCE_REMOVE;
    });
  }

  recall(): void {
    if (this.#source !== 0) GLib.source_remove(this.#source);
    this.#source = 0;
  }

  /** Lets it look out for one more loop. */
  renew(): void {
    this.#spent = false;
  }
}
