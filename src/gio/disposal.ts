/** Gives one of our classes `using` and `await using`, where the runtime has them. */
export function addDisposal<T extends { destroy(): void }>(prototype: T, close?: (this: T) => Promise<unknown>): void {
  const { dispose, asyncDispose } = Symbol as { dispose?: symbol; asyncDispose?: symbol };
  const define = (key: symbol | undefined, value: unknown): void => {
    if (key) Object.defineProperty(prototype, key, { value, writable: true, configurable: true });
  };
  define(dispose, function (this: T) { this.destroy(); });
  define(asyncDispose, async function (this: T) {
    await close?.call(this);
    this.destroy();
  });
}
