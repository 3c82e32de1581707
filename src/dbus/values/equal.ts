const flatEntriesOf = (value: object): unknown[] =>
  value instanceof Map ? [...value] : Object.entries(value);

function hasSameItems(a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (!isSameValue(a[index], b[index])) return false;
  return true;
}

/** Compares two plain values from the bus. */
export function isSameValue(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (!(a instanceof Object && b instanceof Object)) return false;
  if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  if (Array.isArray(a) || a instanceof Uint8Array) return hasSameItems(a, b as unknown[]);
  return hasSameItems(flatEntriesOf(a), flatEntriesOf(b));
}
