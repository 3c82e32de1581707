// libsoup reads a WebSocket until no data is left, which can block the main loop. Only the
// companion can stop that. libsoup has no source for the connection while it reads, so the main
// loop can be run from inside its handler.

import { GLib } from './gi.js';

/** GJS runs promise jobs from a source with this priority. */
const JOB_PRIORITY = -1000;
const TURN_MS = 4;
/** The limit on nesting. A nested run may read another connection, which may nest again. */
const DEEPEST = 3;

let checked = 0;
const beingRead: object[] = [];
/** True from a call of `shareLoop` until the main loop has run again. */
let isHeld = false;

const isOver = (start: number): boolean => Math.abs(Date.now() - start) >= TURN_MS;

export function shareLoop(socket: object): void {
  if (!isOver(checked)) return;
  if (isHeld && beingRead.length < DEEPEST) {
    const start = (checked = Date.now());
    beingRead.push(socket);
    while (GLib.MainContext.default().iteration(false) && !isOver(start));
    beingRead.pop();
  }
  checked = Date.now();
  if (!isHeld) GLib.idle_add(GLib.PRIORITY_DEFAULT, () => (isHeld = false));
  isHeld = true;
}

export const isBeingRead = (socket: object): boolean => beingRead.includes(socket);

export function runJobs(): void {
  // An iteration dispatches only the most urgent sources that are ready. This idle source ensures
  // that only promise jobs run, and never a source with a lower priority.
  const fence = GLib.idle_add(JOB_PRIORITY, () => GLib.SOURCE_CONTINUE);
  GLib.MainContext.default().iteration(false);
  GLib.source_remove(fence);
}
