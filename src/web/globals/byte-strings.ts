// Converts between bytes and strings with one character per byte, as headers and base64 use.

/** How many arguments a call may safely have. */
const STRIDE = 8192;

export function byteStringOf(bytes: Uint8Array): string {
  let text = '';
  for (let start = 0; start < bytes.length; start += STRIDE) {
    text += String.fromCharCode(...bytes.subarray(start, start + STRIDE));
  }
  return text;
}

export function bytesOfString(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}
