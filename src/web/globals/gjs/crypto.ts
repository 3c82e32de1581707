import { DOMException } from '../../gjs/dom-exception.js';
import { fillRandomly } from './random.js';
import { subtle } from './subtle.js';

const MOST_BYTES = 65536;

function getRandomValues<T extends ArrayBufferView>(array: T): T {
  if (!ArrayBuffer.isView(array) || !/Int|Uint/.test(Object.prototype.toString.call(array))) {
    throw new DOMException('getRandomValues needs an array of integers', 'TypeMismatchError');
  }
  if (array.byteLength > MOST_BYTES) {
    throw new DOMException(
      `getRandomValues fills at most ${MOST_BYTES} bytes`,
      'QuotaExceededError',
    );
  }
  fillRandomly(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
  return array;
}

function randomUUID(): string {
  const digits = [...getRandomValues(new Uint8Array(32))];
  return 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, kind => {
    const digit = (digits.pop() as number) & 15;
    return (kind === 'y' ? 8 | (digit & 3) : digit).toString(16);
  });
}

export const crypto = { getRandomValues, randomUUID, subtle };
