/** Makes the headers of a response immutable. Node has no public way to do that. */
export function lockHeaders(headers: object): void {
  const refuse = (): never => {
    throw new TypeError('These headers are immutable');
  };
  for (const name of ['append', 'set', 'delete']) {
    Object.defineProperty(headers, name, { value: refuse, configurable: true, writable: true });
  }
}

export const isLocked = (headers: object): boolean => Object.hasOwn(headers, 'append');
