// The adapter's members that work on the process's one Loop.

import { clearImmediate, clearTimeout, setImmediate, setTimeout } from 'node:timers';
import { keepFromCollection } from '../roots.js';
import type { Runtime } from '../runtime.js';
import { closeMemoryFile } from './bytes.js';
import { companion, prepareClasses } from './gi.js';
import { Loop } from './loop.js';

let loop: Loop | undefined;

export function mainLoop(): Loop {
  return (loop ??= new Loop(companion()?.iterate, closeMemoryFile));
}

export const keepAlive: Runtime['keepAlive'] = (value, { isPassive = false, socket } = {}) => {
  prepareClasses();
  const unroot = keepFromCollection(value);
  const release = mainLoop().hold(isPassive);
  const unwatch = socket && mainLoop().sockets.add(socket);
  return () => {
    unroot();
    unwatch?.();
    release();
  };
};

export const wake: Runtime['wake'] = () => mainLoop().wake();

export const setTimer: Runtime['setTimer'] = (milliseconds, callback) => {
  const fire = (): void => {
    callback();
    // Most timer callbacks create work for GLib.
    mainLoop().wake();
  };
  // A timer often guards a native call that has just been made.
  mainLoop().wake();
  if (milliseconds === 0) {
    const immediate = setImmediate(fire);
    return () => clearImmediate(immediate);
  }
  const timer = setTimeout(fire, milliseconds);
  mainLoop().noteTimer();
  return () => clearTimeout(timer);
};
