import type { Signal } from '../../base/abort.js';
import { abortError, attempt, ignore } from '../../base/errors.js';
import { chunksOf } from '../../base/io.js';
import { Gio } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';

/** `main` sets this handler. */
export const outputEvents: { onBrokenPipe: () => void } = { onBrokenPipe: ignore };

/** Returns this process's input, which is not touched until a loop begins. */
export function standardInput(signal: Signal): AsyncIterable<Uint8Array> {
  let isTaken = false;
  return {
    [Symbol.asyncIterator]() {
      // A second loop would miss what the first has read ahead.
      if (isTaken) throw new TureenError('invalid-state', 'stdin can be read by one loop only');
      isTaken = true;
      // GIO has moved the class of this stream between namespaces, but any command line gives one.
      const stream = new Gio.ApplicationCommandLine().get_stdin();
      return chunksOf(stream as NonNullable<typeof stream>, signal);
    },
  };
}

/** Converts what JSON would refuse, or show as `{}`. */
function asData(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint' || value instanceof Error) return String(value);
  if (value instanceof Map) return Object.fromEntries(value);
  return value instanceof Set || value instanceof Uint8Array ? [...value] : value;
}

const hasOwnText = ({ toString }: { toString?: unknown }): boolean =>
  toString !== undefined && toString !== Object.prototype.toString;

function printedForm(value: unknown): string {
  const isData = Array.isArray(value) || (Object(value) === value && !hasOwnText(value as object));
  return isData ? JSON.stringify(value, asData) : String(value);
}

function writeLine(descriptor: 1 | 2, values: unknown[]): void {
  const line = `${values.map(printedForm).join(' ')}\n`;
  if (attempt('storage', 'Cannot write the output', () => runtime.writeOutput(descriptor, line))) {
    return;
  }
  // Only an exception ends a loop that never waits.
  outputEvents.onBrokenPipe();
  throw abortError("The output's reader has gone");
}

/** Writes one line to the standard output, in UTF-8. Arrays and plain objects are written as JSON. */
export function print(...values: unknown[]): void {
  writeLine(1, values);
}

/** Works like `print`, but writes to the standard error. */
export function printError(...values: unknown[]): void {
  writeLine(2, values);
}
