import { WAIT_OPTIONS, type WaitOptions, watch } from '../base/abort.js';
import { bridge } from '../base/bridge.js';
import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';
import { isInstance } from '../base/libraries.js';
import { Outcome } from '../gio/calls/outcome.js';
import { toNumber } from '../runtime/numbers.js';
import type { EvdPromise } from './types.js';

/** An Evd.Promise does not say which result was set, so all of them are returned. */
export interface EvdResult {
  boolean: boolean;
  size: number;
  /** The value from one of Tureen's Deferreds. A pointer from C has no type, so cannot be read. */
  pointer: unknown;
  source: object | null;
}

/**
 * Waits for an Evd.Promise, such as one made by C code (`evd_promise_then`). An abort or a
 * timeout cancels it (`evd_promise_cancel`).
 */
export async function fromEvdPromise(
  evdPromise: object,
  options: WaitOptions = {},
): Promise<EvdResult> {
  if (!isInstance(evdPromise, 'EvdPromise') && !isInstance(evdPromise, 'TureenEvdPromise')) {
    throw invalid(`fromEvdPromise needs an Evd.Promise, not ${check.describe(evdPromise)}`);
  }
  check.options('options', options, WAIT_OPTIONS);
  const promise = evdPromise as EvdPromise;
  const outcome = Outcome.of(promise);
  return await bridge(
    (cancellable, done) => {
      watch({ signal: cancellable }, () => promise.cancel());
      promise.then(done);
    },
    () => {
      outcome?.value();
      promise.propagate_error();
      return {
        boolean: promise.get_result_boolean(),
        size: toNumber(promise.get_result_size()),
        pointer: outcome?.pointer,
        source: promise.get_source_object(),
      };
    },
    options,
  );
}
