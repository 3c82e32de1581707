import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import type GObjectTypes from '@girs/gobject-2.0';
import { Gio, GObject } from '../base/libraries.js';
import {
  DeferredBase,
  type DeferredOptions,
  type MakeBackend,
} from '../gio/calls/deferred-base.js';
import * as runtime from '../runtime/index.js';
import { Evd, isSlice } from './library.js';
import type { EvdDeferred } from './types.js';

let pinned: GioTypes.ListStore | undefined;

function giveError(handle: EvdDeferred, error: GLibTypes.Error): void {
  if (isSlice) {
    runtime.invoke(handle, 'take_result_error', [error]);
    return;
  }
  // The system's typelib does not say that Evd takes ownership of the error, so both Evd and the
  // binding would free it. To prevent that, the Evd promise is never freed: it goes into a list
  // that holds itself, and so survives even the clean-up at exit.
  if (!pinned) {
    pinned = Gio.ListStore.new(GObject.type_from_name('GObject'));
    pinned.append(pinned);
  }
  pinned.append(
    Object.assign(handle.get_promise(), { tureenError: error }) as unknown as GObjectTypes.Object,
  );
  handle.take_result_error(error);
}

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
      if (error) giveError(handle, error);
      // The callback is added only now, since one that is never called leaks with all it refers to.
      promise.then(onComplete);
      if (inIdle) handle.complete_in_idle();
      else handle.complete();
    },
    asyncResult: () => result,
  };
};

/** A Deferred over the real Evd.Deferred and Evd.Promise (`EvdDeferred`, `EvdPromise`). */
export class Deferred<
  T = unknown,
  Source extends object | null = object | null,
> extends DeferredBase<T, Source, EvdDeferred> {
  constructor(options: DeferredOptions<Source> = {}) {
    super(options, makeBackend);
  }
}
