import { Gio } from '../../../base/libraries.js';
import { DOMException } from './dom-exception.js';

const MOST_BYTES = 65536;

/** GLib's own random numbers can be predicted. */
function fill(target: Uint8Array): void {
  const source = Gio.File.new_for_path('/dev/urandom').read(null);
  try {
    for (let offset = 0; offset < target.length;) {
      const bytes = source.read_bytes(target.length - offset, null).toArray();
      if (bytes.length === 0) throw new Error('/dev/urandom gives nothing');
      target.set(bytes, offset);
      offset += bytes.length;
    }
  } finally {
    source.close(null);
  }
}

function getRandomValues<T extends ArrayBufferView>(array: T): T {
  if (!ArrayBuffer.isView(array) || !/Int|Uint/.test(Object.prototype.toString.call(array))) {
    throw new DOMException('It needs an array of integers', 'TypeMismatchError');
  }
  if (array.byteLength > MOST_BYTES) {
    throw new DOMException(`It gives at most ${MOST_BYTES} bytes`, 'QuotaExceededError');
  }
  fill(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
  return array;
}

function randomUUID(): string {
  const digits = [...getRandomValues(new Uint8Array(32))];
  return 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, kind => {
    const digit = (digits.pop() as number) & 15;
    return (kind === 'y' ? 8 | (digit & 3) : digit).toString(16);
  });
}

/** Without `subtle`. */
export const crypto = { getRandomValues, randomUUID };
