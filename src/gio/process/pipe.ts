import type GioTypes from '@girs/gio-2.0';
import { onAbort, type Signal } from '../../base/abort.js';
import { orNull } from '../../base/errors.js';
import type { Done } from '../../runtime/pipes/runtime.js';

/** Turns one read or write of a pipe into a promise. */
export function transferred<T>(start: (done: Done<T>) => () => void, signal: Signal): Promise<T> {
  return new Promise((resolve, reject) => {
    const stopWatching = onAbort(signal, reason => {
      stopWatching();
      cancel();
      reject(reason);
    });
    const cancel = start(outcome => {
      stopWatching();
      if ('value' in outcome) resolve(outcome.value);
      else reject(outcome.error);
    });
  });
}

/** Closing a pipe never blocks, so it needs no thread. */
export function closePipe(pipe: GioTypes.InputStream | GioTypes.OutputStream): void {
  orNull(() => pipe.close(null));
}
