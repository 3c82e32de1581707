/** The real global object. A bundler's injection replaces the name `globalThis` here too. */
// eslint-disable-next-line @typescript-eslint/no-implied-eval -- a constant
export const real = (new Function('return this') as () => typeof globalThis)();

export function setIfMissing(name: string, value: unknown): void {
  if (name in real || value === undefined) return;
  Object.defineProperty(real, name, { value, writable: true, configurable: true });
}
