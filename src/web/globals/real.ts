/** The global object. `globalThis` will not do: an injection replaces that name here too. */
// eslint-disable-next-line @typescript-eslint/no-implied-eval -- a constant
export const real = (new Function('return this') as () => typeof globalThis)();

export function setIfMissing(name: string, value: unknown): void {
  if (name in real || value === undefined) return;
  Object.defineProperty(real, name, { value, writable: true, configurable: true });
}
