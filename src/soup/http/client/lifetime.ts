import { Aborter } from '../../../base/abort.js';
import { callSafely } from '../../../base/errors.js';

/** The span of a request or an exchange. It ends once: by `end` if all went well, or by `abort`. */
export class Lifetime {
  isOver = false;
  aborted = false;
  reason: unknown;
  readonly #cleanUps = new Set<() => void>();
  #signal: Aborter | undefined;

  /** A signal that stops whatever work is left when this is over, however it ends. */
  get signal(): Aborter {
    if (!this.#signal) {
      const signal = (this.#signal = new Aborter());
      this.defer(() => signal.abort(this.reason));
    }
    return this.#signal;
  }

  /** Runs `cleanUp` when this is over, or now if it is. Returns a function that cancels that. */
  defer(cleanUp: () => void): () => void {
    if (this.isOver) cleanUp();
    else this.#cleanUps.add(cleanUp);
    return () => this.#cleanUps.delete(cleanUp);
  }

  /** Ends `inner` with this one, and in the same way. */
  include(inner: Lifetime): void {
    inner.defer(this.defer(() => (this.aborted ? inner.abort(this.reason) : inner.end())));
  }

  throwIfAborted(): void {
    if (this.aborted) throw this.reason;
  }

  abort(reason: unknown): void {
    if (this.isOver) return;
    this.aborted = true;
    this.reason = reason;
    this.end();
  }

  end(): void {
    if (this.isOver) return;
    this.isOver = true;
    this.#cleanUps.forEach(each => callSafely(each, []));
    this.#cleanUps.clear();
  }
}
