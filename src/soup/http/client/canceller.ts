// libsoup before 3.6.6 frees a request twice if it is cancelled at one moment: after a reply's
// headers have been read, but before the idle source has run that reports them.

import { Gio, GLib } from '../../../base/libraries.js';
import * as runtime from '../../../runtime/index.js';
import type { ClientState } from './types.js';

/** Aborts a destroyed client's session, unless a cancel is waiting. The last of those does it then. */
export function abortSession({ native, signal, lateCancels }: ClientState): void {
  if (signal.aborted && lateCancels.size === 0) native.abort();
}

/** Cancels the calls of one exchange, but not at that moment. */
export class Canceller {
  readonly cancellable = new Gio.Cancellable();
  readonly #client: ClientState;
  #hasNewHeaders = false;

  constructor(client: ClientState) {
    this.#client = client;
  }

  noteHeaders(): void {
    this.#hasNewHeaders = true;
  }

  /** Takes note that libsoup has called back, after which a cancel is safe. */
  noteCallback(): void {
    this.#hasNewHeaders = false;
    if (this.#client.lateCancels.has(this)) this.cancel();
  }

  cancel(): void {
    const { lateCancels } = this.#client;
    if (!this.#hasNewHeaders) {
      this.cancellable.cancel();
      if (lateCancels.delete(this)) abortSession(this.#client);
      return;
    }
    this.#hasNewHeaders = false;
    lateCancels.add(this);
    // libsoup may add its source after this one, so two iterations have to pass.
    let iterations = 0;
    GLib.idle_add(GLib.PRIORITY_DEFAULT, () => {
      if (++iterations < 2) return GLib.SOURCE_CONTINUE;
      this.cancel();
      return GLib.SOURCE_REMOVE;
    });
    runtime.wake();
  }
}
