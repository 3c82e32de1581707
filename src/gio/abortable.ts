import { abortable, WAIT_OPTIONS, type WaitOptions } from '../base/abort.js';
import * as check from '../base/check.js';

/**
 * Settles as `promise` does, unless the signal aborts or the timeout expires first. The work behind
 * the promise is not stopped.
 */
async function abortablePromise<T>(promise: PromiseLike<T>, options: WaitOptions = {}): Promise<T> {
  if (typeof (promise as Partial<PromiseLike<T>> | null)?.then !== 'function') {
    throw check.mismatch('promise', 'a promise', promise);
  }
  return await abortable(Promise.resolve(promise), check.options('options', options, WAIT_OPTIONS));
}

export { abortablePromise as abortable };
