import { encode } from '../../base/bytes.js';
import { offsetSize, SHORT_TEXT } from './framing.js';
import { alignUp } from './signature.js';

/** A growing array of bytes. What has been skipped is zero. */
export class Output {
  length = 0;
  bytes = new Uint8Array(64);
  view = new DataView(this.bytes.buffer);

  /** Adds `count` bytes, and returns where they start. Call it before reading `bytes` or `view`. */
  extend(count: number): number {
    const start = this.length;
    this.length += count;
    if (this.length > this.bytes.length) {
      const larger = new Uint8Array(Math.max(this.length + 64, 2 * this.bytes.length));
      larger.set(this.bytes);
      this.bytes = larger;
      this.view = new DataView(larger.buffer);
    }
    return start;
  }

  align(alignment: number): void {
    this.extend(alignUp(this.length, alignment) - this.length);
  }

  append(bytes: Uint8Array): void {
    const start = this.extend(bytes.length);
    this.bytes.set(bytes, start);
  }

  appendText(text: string): void {
    if (text.length <= SHORT_TEXT) {
      const start = this.extend(text.length);
      let index = 0;
      for (; index < text.length && text.charCodeAt(index) < 128; index++) {
        this.bytes[start + index] = text.charCodeAt(index);
      }
      if (index === text.length) return;
      this.length = start;
    }
    this.append(encode(text));
  }

  /** Ends the container that began at `start` with the offsets of `ends`. */
  appendOffsets(start: number, ends: number[]): void {
    const size = this.length - start;
    let width = 1;
    while (offsetSize(size + ends.length * width) > width) width *= 2;
    let at = this.extend(ends.length * width);
    for (const end of ends) {
      for (let byte = 0; byte < width; byte++) this.bytes[at++] = (end - start) >>> (8 * byte);
    }
  }
}
