/** Has a `destroy` method, which `using` and `await using` call where the runtime has them. */
export abstract class Resource implements Disposable, AsyncDisposable {
  declare [Symbol.dispose]: () => void;
  declare [Symbol.asyncDispose]: () => Promise<void>;

  /** Synchronous, and safe to call twice. */
  abstract destroy(): void;

  /** @internal What `await using` does first. */
  protected windDown?(): Promise<unknown>;

  static {
    const { dispose, asyncDispose } = Symbol as { dispose?: symbol; asyncDispose?: symbol };
    const methods = this.prototype as unknown as Record<symbol, (this: Resource) => unknown>;
    if (dispose) {
      methods[dispose] = function () {
        this.destroy();
      };
    }
    if (asyncDispose) {
      methods[asyncDispose] = async function () {
        await this.windDown?.();
        this.destroy();
      };
    }
  }
}
