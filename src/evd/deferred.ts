import type GioTypes from '@girs/gio-2.0';
import { DeferredBase, type DeferredOptions, type MakeBackend, runtime } from '../gio/core.js';
import { Evd } from './library.js';
import type { EvdDeferred } from './types.js';

const makeBackend: MakeBackend<EvdDeferred> = (source, cancellable, onComplete) => {
  const handle = Evd.Deferred.new(source, cancellable, null);
  const promise = handle.get_promise();
  // Evd takes no reference to the cancellable. Both bindings keep a wrapper that has a
  // property of its own for as long as C holds the object.
  Object.assign(promise, { tureenCancellable: cancellable });
  const result = promise as unknown as GioTypes.AsyncResult;
  return {
    handle,
    result,
    complete(outcome, inIdle) {
      const error = outcome.nativeError();
      handle.set_result_boolean(outcome.boolean);
      handle.set_result_size(outcome.size);
      if (error) handle.take_result_error(runtime.handOverError(error));
      // Only now: a callback that is never called is never freed, nor is what it refers to.
      promise.then(onComplete);
      if (inIdle) handle.complete_in_idle();
      else handle.complete();
    },
    asyncResult: () => result,
  };
};

/** A Deferred over the real Evd.Deferred and Evd.Promise (`EvdDeferred`, `EvdPromise`). */
export class Deferred<T = unknown, Source extends object | null = object | null> extends DeferredBase<T, Source, EvdDeferred> {
  constructor(options: DeferredOptions<Source> = {}) {
    super(options, makeBackend);
  }
}
