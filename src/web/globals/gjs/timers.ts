// These timers return numbers, whereas GJS's own return a GLib.Source. A library that mistook the
// source's `unref` for Node's would free it too soon.

import { callSafely } from '../../../base/errors.js';
import { soon } from '../../../base/lifetime.js';
import { now } from '../../gjs/clock.js';
import { real } from '../real.js';

type Timer = ReturnType<typeof real.setTimeout>;

const timers = new Map<number, Timer>();
let lastId = 0;

function checkCallback(callback: unknown): void {
  if (typeof callback !== 'function') throw new TypeError('The callback must be a function');
}

export function setTimeout<Args extends unknown[]>(
  callback: (...args: Args) => unknown,
  delay = 0,
  ...args: Args
): number {
  checkCallback(callback);
  const id = ++lastId;
  const fire = (): void => {
    timers.delete(id);
    callSafely(callback, args);
  };
  timers.set(id, real.setTimeout(fire, delay));
  return id;
}

export function setInterval<Args extends unknown[]>(
  callback: (...args: Args) => unknown,
  delay = 0,
  ...args: Args
): number {
  checkCallback(callback);
  timers.set(
    ++lastId,
    real.setInterval(() => callSafely(callback, args), delay),
  );
  return lastId;
}

/** Cancels a timer from this module, or one of GJS's own. */
export function clearTimeout(id?: number | object | null): void {
  real.clearTimeout(typeof id === 'number' ? timers.get(id) : (id as Timer));
  timers.delete(id as number);
}

export const clearInterval = clearTimeout;

export function queueMicrotask(callback: () => unknown): void {
  checkCallback(callback);
  soon(() => callSafely(callback, []));
}

const nothing = (..._args: unknown[]): void => undefined;

/** This object keeps no timeline. Its empty methods exist because libraries call them anyway. */
export const performance = {
  timeOrigin: Date.now(),
  now,
  mark: nothing,
  measure: nothing,
  clearMarks: nothing,
  clearMeasures: nothing,
};
