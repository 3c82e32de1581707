// Facts of GVariant's serialised form that its reader and its writer share.

/** Numbers are in the machine's byte order. The offsets at a container's end are little-endian. */
export const IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

/** Up to this length, a loop converts ASCII text faster than a native call does. */
export const SHORT_TEXT = 64;

/** Returns the size of each offset in a container of `size` bytes. */
export function offsetSize(size: number): number {
  if (size > 0xffff) return 4;
  return size > 0xff ? 2 : 1;
}

/** Whether `type` is that of a dictionary whose keys are text. */
export const hasTextKeys = (type: { text: string }): boolean => /^a\{[sog]/.test(type.text);
