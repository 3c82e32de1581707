import type GioTypes from '@girs/gio-2.0';
import { WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import { bridge } from '../../base/bridge.js';
import * as check from '../../base/check.js';
import { explainingFromHere } from '../../base/errors.js';
import type { Start } from '../../runtime/callback.js';
import type { Native } from '../../runtime/native.js';
import { weighed } from './weighed.js';

/**
 * Turns one GIO-style asynchronous call into a promise. `start` makes the call with the
 * cancellable and callback it is given, and `finish` gets the GAsyncResult.
 */
export function fromAsync<T>(
  start: Start<Native<GioTypes.Cancellable>, unknown>,
  finish: (result: Native<GioTypes.AsyncResult>) => T,
  options: WaitOptions = {},
): Promise<T> {
  try {
    check.callback('start', start);
    check.callback('finish', finish);
    check.options('options', options, WAIT_OPTIONS);
  } catch (error) {
    return Promise.reject(error);
  }
  return bridge(
    start as Start<unknown>,
    result => weighed((finish as (result: unknown) => T)(result)),
    {
      ...options,
      isUsers: true,
      explain: explainingFromHere(),
    },
  );
}
