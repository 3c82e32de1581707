import type GioTypes from '@girs/gio-2.0';
import { Gio } from '../../base/libraries.js';
import * as runtime from '../../runtime/index.js';
import {
  type Backend,
  DeferredBase,
  type DeferredOptions,
  type MakeBackend,
} from './deferred-base.js';
import type { Outcome } from './outcome.js';

const makeBackend: MakeBackend<GioTypes.Task> = (
  source,
  cancellable,
  onComplete,
): Backend<GioTypes.Task> => {
  let stored: Outcome | undefined;

  function newTask(): GioTypes.Task {
    const task = Gio.Task.new(source, cancellable, null);
    // A cancellation after the result was set must not replace it.
    task.set_check_cancellable(false);
    return task;
  }

  function fill(task: GioTypes.Task): GioTypes.Task {
    const error = stored?.nativeError();
    if (error) runtime.invoke(task, 'return_error', [error]);
    else if (stored?.kind === 'size') task.return_int(stored.size);
    else task.return_boolean(stored?.kind === 'boolean' ? stored.boolean : true);
    return task;
  }

  const handle = newTask();
  return {
    handle,
    result: handle,
    complete(outcome, inIdle) {
      stored = outcome;
      fill(handle);
      // GTask would decide by itself whether to call back now or later, but the caller must decide.
      if (inIdle) runtime.setTimer(0, onComplete);
      else onComplete();
    },
    // A task yields its result only once, so each listener gets a new task.
    asyncResult: () => fill(newTask()),
  };
};

/** A Deferred that is backed by Gio.Task (`GTask`). */
export class Deferred<
  T = unknown,
  Source extends object | null = object | null,
> extends DeferredBase<T, Source, GioTypes.Task> {
  constructor(options: DeferredOptions<Source> = {}) {
    super(options, makeBackend);
  }
}
