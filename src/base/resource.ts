import { Printable } from '../runtime/printable.js';

/** An engine without `using` lacks these two symbols. A bundler then uses the registered ones. */
const { dispose = Symbol.for('Symbol.dispose'), asyncDispose = Symbol.for('Symbol.asyncDispose') } =
  Symbol as {
    dispose?: symbol;
    asyncDispose?: symbol;
  };

/** An object with a `destroy` method, which `using` and `await using` call where they exist. */
export abstract class Resource extends Printable implements Disposable, AsyncDisposable {
  declare [Symbol.dispose]: () => void;
  declare [Symbol.asyncDispose]: () => Promise<void>;

  /** Releases the resource synchronously. It is safe to call twice. */
  abstract destroy(): void;

  /** @internal `await using` awaits this method before it calls `destroy`. */
  protected windDown?(): Promise<unknown>;

  /** @internal */
  [dispose](): void {
    this.destroy();
  }

  /** @internal */
  async [asyncDispose](): Promise<void> {
    await this.windDown?.();
    this.destroy();
  }
}
