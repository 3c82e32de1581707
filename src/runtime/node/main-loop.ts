// The adapter's members that work on the process's one Loop.

import { clearImmediate, clearTimeout, setImmediate, setTimeout } from 'node:timers';
import type { Runtime } from '../runtime.js';
import { closePassage } from './bytes.js';
import { companion, prepareClasses } from './gi.js';
import { Loop } from './loop.js';

let loop: Loop | undefined;

export function mainLoop(): Loop {
  return (loop ??= new Loop(companion()?.iterate, closePassage));
}

export const hold: Runtime['hold'] = (passive = false) => {
  prepareClasses();
  return mainLoop().hold(passive);
};

export const wake: Runtime['wake'] = () => mainLoop().wake();

export const watchSocket: Runtime['watchSocket'] = socket => mainLoop().sockets.add(socket);

export const setTimer: Runtime['setTimer'] = (milliseconds, callback) => {
  const fire = (): void => {
    callback();
    // Most timer callbacks create work for GLib.
    mainLoop().wake();
  };
  if (milliseconds === 0) {
    const immediate = setImmediate(fire);
    return () => clearImmediate(immediate);
  }
  const timer = setTimeout(fire, milliseconds);
  mainLoop().noteTimer();
  return () => clearTimeout(timer);
};
