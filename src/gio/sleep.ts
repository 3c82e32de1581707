import { type Signal, watch } from '../base/abort.js';
import * as runtime from '../runtime/index.js';

/** Resolves after the delay, unless the signal aborts first. */
export function wait(milliseconds: number, signal: Signal | null | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    const unwatch = watch({ signal }, reason => {
      cancel();
      reject(reason);
    });
    const cancel = runtime.setTimer(milliseconds, () => {
      unwatch();
      resolve();
    });
  });
}
