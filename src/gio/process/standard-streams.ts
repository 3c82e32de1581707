import type { Signal } from '../../base/abort.js';
import { attempt } from '../../base/errors.js';
import { chunksOf } from '../../base/io.js';
import { Gio } from '../../base/libraries.js';
import * as runtime from '../../runtime/index.js';

/** Returns this process's input, which is not touched until a loop begins. */
export function standardInput(signal: Signal): AsyncIterable<Uint8Array> {
  return {
    [Symbol.asyncIterator]() {
      // GIO has moved the class of this stream between namespaces, but any command line gives one.
      const stream = new Gio.ApplicationCommandLine().get_stdin();
      return chunksOf(stream as NonNullable<typeof stream>, signal);
    },
  };
}

function printedForm(value: unknown): string {
  const isData = Array.isArray(value) || (Object(value) === value && !hasOwnText(value as object));
  const plain = (_: string, part: unknown): unknown =>
    typeof part === 'bigint' ? String(part) : part;
  return isData ? JSON.stringify(value, plain) : String(value);
}

const hasOwnText = ({ toString }: { toString?: unknown }): boolean =>
  toString !== undefined && toString !== Object.prototype.toString;

/** Writes one line to the standard output, in UTF-8. Arrays and plain objects are written as JSON. */
export function print(...values: unknown[]): void {
  const line = `${values.map(printedForm).join(' ')}\n`;
  attempt('storage', 'Cannot write the output', () => runtime.writeOutput(line));
}
