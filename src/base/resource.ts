/** An object with a `destroy` method, which `using` and `await using` call where they exist. */
export abstract class Resource implements Disposable, AsyncDisposable {
  declare [Symbol.dispose]: () => void;
  declare [Symbol.asyncDispose]: () => Promise<void>;

  /** Releases the resource synchronously. It is safe to call twice. */
  abstract destroy(): void;

  /** @internal `await using` awaits this method before it calls `destroy`. */
  protected windDown?(): Promise<unknown>;

  static {
    const { dispose, asyncDispose } = Symbol as { dispose?: symbol; asyncDispose?: symbol };
    async function close(this: Resource): Promise<void> {
      await this.windDown?.();
      this.destroy();
    }
    function destroy(this: Resource): void {
      this.destroy();
    }
    if (dispose) Reflect.set(this.prototype, dispose, destroy);
    if (asyncDispose) Reflect.set(this.prototype, asyncDispose, close);
  }
}
