// The public declarations of Evd's two types. The generated ones in types/ are ambient modules,
// which a package cannot export. library.ts checks that the two sets agree.

import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import type GObjectTypes from '@girs/gobject-2.0';

/**
 * An `EvdPromise`. Never `await` it: its `then` is not a promise's, and passes the source object.
 */
export interface EvdPromise {
  get_source_object(): GObjectTypes.Object | null;
  then(callback: (source: object | null, result: GioTypes.AsyncResult) => void): void;
  cancel(): void;
  get_cancellable(): GioTypes.Cancellable | null;
  get_result_boolean(): boolean;
  get_result_size(): number;
  propagate_error(): boolean;
}

/** `EvdDeferred` */
export interface EvdDeferred {
  complete(): void;
  complete_in_idle(): void;
  get_promise(): EvdPromise;
  set_result_boolean(value: boolean): void;
  set_result_size(size: number): void;
  take_result_error(error: GLibTypes.Error): void;
}
