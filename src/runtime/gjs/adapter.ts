import type GObjectTypes from '@girs/gobject-2.0';
import { fieldsOf } from '../error-fields.js';
import { keepFromCollection } from '../roots.js';
import type { Runtime } from '../runtime.js';
import { noteGarbage } from './collector.js';
import { Gio, GLib, GObject } from './gi.js';
import { isOld } from './system.js';

export { subscribeByCallback as subscribeOnBus } from '../subscription.js';
export { loadCompanion } from './companion.js';
export { countGarbage } from './collector.js';
export { Gio, GLib, GObject } from './gi.js';
export { exportObject } from './export.js';
export { load } from './load.js';
export { outsideJobs, ownProcess, programArgs, startChild, writeOutput } from './process.js';
export { loadedVersion, parameters } from './repository.js';
export { isBeingRead, runJobs, shareLoop } from './sharing.js';

let decoder: InstanceType<typeof TextDecoder> | undefined;

export const nativeError: Runtime['nativeError'] = thrown =>
  thrown instanceof GLib.Error ? fieldsOf(thrown) : null;

// An old GJS never frees a GBytes once an introspected method of it has been called.
export const sizeOfBytes: Runtime['sizeOfBytes'] = bytes =>
  isOld ? bytes.toArray().length : bytes.get_size();

export const weigh: Runtime['weigh'] = bytes => noteGarbage(1, sizeOfBytes(bytes));

export const freesBytes: Runtime['freesBytes'] = false;

export function takeBytes(bytes: InstanceType<typeof GLib.Bytes>, reserved = 0): Uint8Array {
  const array = bytes.toArray();
  // A read allocates `reserved` bytes, however few arrive. Untouched memory costs little, so a
  // short read counts only a quarter of that size towards the next collection.
  noteGarbage(1, Math.max(array.length, reserved / 4));
  return array;
}

function decodeWithBom(array: Uint8Array): string {
  decoder ??= new TextDecoder();
  // GJS inverts the meaning of `ignoreBOM`, so BOMs are kept away from the decoder.
  let start = 0;
  while (array[start] === 0xef && array[start + 1] === 0xbb && array[start + 2] === 0xbf) {
    start += 3;
  }
  return start === 0
    ? decoder.decode(array)
    : '\ufeff'.repeat(start / 3) + decoder.decode(array.subarray(start));
}

export const memberName: Runtime['memberName'] = name =>
  name.replace(/-|(?=[A-Z])/g, '_').toLowerCase();

export const typeOf: Runtime['typeOf'] = value =>
  value instanceof GObject.Object
    ? (value.constructor as unknown as { $gtype: GObjectTypes.GType }).$gtype
    : null;

export const invoke: Runtime['invoke'] = (target, method, args) =>
  (target as Record<string, ((...values: unknown[]) => unknown) | undefined>)[method]?.(...args);

// Cancellable, Socket and Server shadow `connect` or `disconnect`, so GObject's are used.
const connectSignal: Runtime['connect'] = (object, signal, handler) => {
  // An object with handlers, such as a connection, takes far longer to sweep than a GBytes does.
  noteGarbage(10, 0);
  // eslint-disable-next-line @typescript-eslint/unbound-method -- both are called on `object`
  const { connect, disconnect } = GObject.Object.prototype;
  const id = connect.call(object, signal, (_: unknown, ...args: never[]) => handler(...args));
  return () => {
    if (GObject.signal_handler_is_connected(object as never, id)) disconnect.call(object, id);
  };
};

// `object.connect` is avoided, because it makes GJS collect garbage when the object is released.
export const listen: Runtime['listen'] = (object, signal, handler, after = false) => {
  const closure = (_: unknown, ...args: never[]): unknown => handler(...args);
  let id = GObject.signal_connect_closure(object as never, signal, closure as never, after);
  return () => {
    if (id !== 0) GObject.signal_handler_disconnect(object as never, id);
    id = 0;
  };
};

export const takeBytesInto: Runtime['takeBytesInto'] = (bytes, target, reserved) =>
  target.set(takeBytes(bytes, reserved));

export const copyBytes: Runtime['copyBytes'] = bytes => takeBytes(bytes);

export const takeText: Runtime['takeText'] = bytes => decodeWithBom(takeBytes(bytes));

export const textReader: Runtime['textReader'] = array => (start, end) =>
  decodeWithBom(array.subarray(start, end));

export const lendBytes: Runtime['lendBytes'] = array => ({
  bytes: GLib.Bytes.new(array),
  release() {
    noteGarbage(1, array.length);
  },
});

const finishCall: Runtime['finish'] = (_result, finish, wrap) => {
  // The count covers the result, the cancellable, the callback and about one value.
  noteGarbage(4, 0);
  try {
    return finish();
  } catch (thrown) {
    const error = nativeError(thrown);
    throw error ? wrap(error) : thrown;
  }
};

export const readNow: Runtime['readNow'] = (stream, size, isSafe) =>
  isSafe() && Gio.PollableInputStream.prototype.is_readable.call(stream)
    ? takeBytes(stream.read_bytes(size, null), size)
    : null;

// The script or the application runs the loop, and decides when to exit.
export const keepAlive: Runtime['keepAlive'] = value => keepFromCollection(value);

export const wake: Runtime['wake'] = () => undefined;

export const setTimer: Runtime['setTimer'] = (milliseconds, callback) => {
  let id = GLib.timeout_add(GLib.PRIORITY_DEFAULT, Math.ceil(milliseconds), () => {
    id = 0;
    callback();
    return GLib.SOURCE_REMOVE;
  });
  return () => {
    if (id !== 0) GLib.source_remove(id);
    id = 0;
  };
};

export const report: Runtime['report'] = error => {
  const isError = error instanceof Error || error instanceof GLib.Error;
  logError(isError ? error : new Error(String(error)), 'Tureen: unhandled error');
};

// A vendored module has other functions with these two names.
export { connectSignal as connect, finishCall as finish };
