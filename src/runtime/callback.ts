import type Gio from '@girs/gio-2.0';

export type Callback = (...args: never[]) => unknown;

/** Starts an asynchronous call, which must call `done` once. */
export type Start<Cancellable = Gio.Cancellable, Result = Gio.AsyncResult> = (
  cancellable: Cancellable,
  done: (source: unknown, result: Result) => void,
) => void;
