// Lets a reader run during a burst. On GJS, promise jobs wait until the emitting source returns, and
// libsoup's source does not return while data keeps coming.

import * as runtime from '../runtime/index.js';
import { soon } from './lifetime.js';

const CATCH_UP_ITEMS = 1024;

interface Weighed {
  readonly weight: number;
  readonly limit: number;
}

/** For each queue whose reader is due to run, the items that have come since it was woken. */
const unnoticed = new WeakMap<Weighed, { count: number }>();
/** The targets whose last event may have left promise jobs. */
const dispatchers = new WeakSet();

/** Records that a reader of `queue` has been woken, and will ask for more items. */
export function expectReader(queue: Weighed): void {
  unnoticed.set(queue, { count: 0 });
}

/** Records that the reader of `queue` waits again. */
export function forgetReader(queue: Weighed): void {
  unnoticed.delete(queue);
}

/** Lets a woken reader run, so that a fast one does not overflow the queue. Call it before `push`. */
export function catchUp(queue: Weighed, weight: number): void {
  const items = unnoticed.get(queue);
  if (!items || (++items.count < CATCH_UP_ITEMS && queue.weight + weight <= queue.limit / 8)) {
    return;
  }
  forgetReader(queue);
  runtime.runJobs();
}

/** Makes the next event of `target` a task of its own, so code that awaited the last one has run. */
export function beginTask(target: object): void {
  if (dispatchers.has(target)) runtime.runJobs();
  dispatchers.add(target);
  soon(() => dispatchers.delete(target));
}
