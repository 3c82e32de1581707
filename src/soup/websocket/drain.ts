import type GioTypes from '@girs/gio-2.0';
import { GLib, type Resolvers, resolvers, runtime } from '../../gio/core.js';
import { isReady, whenReady } from '../streams.js';

/**
 * Tells when libsoup's queue of outgoing frames is empty, which libsoup does not. While it
 * has a frame, it has a source on the output stream. So a source of ours on that stream, at
 * a lower priority, is dispatched only once there is none.
 */
export class Drain {
  readonly #output: GioTypes.OutputStream;
  readonly #isOpen: () => boolean;
  #waiting: (Resolvers<undefined> & { cancel: () => void }) | undefined;
  /** Whether anything was sent since the queue was last known to be empty. */
  dirty = false;

  constructor(output: GioTypes.OutputStream, isOpen: () => boolean) {
    this.#output = output;
    this.#isOpen = isOpen;
  }

  /** True only if the queue is empty: were it not, libsoup's source would be pending. */
  isEmpty(): boolean {
    if (this.dirty && this.#isOpen() && isReady(this.#output) && !GLib.MainContext.default().pending()) this.dirty = false;
    return !this.dirty;
  }

  wait(): Promise<undefined> {
    if (!this.#waiting) {
      const check = (): void => {
        // A stream that libsoup has given up on is ready too. Then `end` has the last word.
        if (!this.#isOpen()) return;
        this.dirty = false;
        this.end();
      };
      const recheck = (): void => {
        if (this.isEmpty()) this.end();
        else if (this.#waiting && this.#isOpen()) this.#waiting.cancel = whenReady(this.#output, GLib.PRIORITY_DEFAULT + 1, check);
      };
      // Always by way of the main loop, or a sender that never has to wait would starve it.
      this.#waiting = { ...resolvers<undefined>(), cancel: runtime.setTimer(0, recheck) };
    }
    return this.#waiting.promise;
  }

  /** Settles those who wait. */
  end(error?: Error): void {
    this.#waiting?.cancel();
    if (error) this.#waiting?.reject(error);
    else this.#waiting?.resolve(undefined);
    this.#waiting = undefined;
  }
}
