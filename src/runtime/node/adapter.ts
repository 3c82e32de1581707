import { readFileSync } from 'node:fs';
import type GioTypes from '@girs/gio-2.0';
import type GObjectTypes from '@girs/gobject-2.0';
import { TureenError } from '../error.js';
import { changed } from '../reliance.js';
import type { Runtime } from '../runtime.js';
import { release } from './bytes.js';
import { companion, gi, GLib, GObject, load, repository } from './gi.js';
import { mainLoop } from './main-loop.js';
import { signatureOf } from './signatures.js';

export { readBytes, takeBytes, takeText } from './bytes.js';
export { Gio, GLib, GObject, load, loadCompanion } from './gi.js';
export { callWith, expectCancel, finish, nativeError, readAsync, sendAsync } from './calls.js';
export { exportObject } from './export.js';
export { exit, ownProcess, startChild } from './process.js';
export { connect, listen } from './handlers.js';
export { hold, setTimer, wake, watchSocket } from './main-loop.js';

function camelCase(name: string): string {
  return name.replace(/[-_](.)/g, (_, letter: string) => letter.toUpperCase());
}

/** Adds a reference. `ref` would not do: from GLib 2.86 on, the binding drops its result again. */
function addReference<T extends GObjectTypes.Object>(object: T): T {
  const before = gi.System.refCount(object);
  object.ref_sink();
  if (gi.System.refCount(object) !== before + 1) {
    throw changed('how node-gtk calls g_object_ref_sink');
  }
  return object;
}

/**
 * Empties the wrapper of an error that C now owns. The wrapper must not free the error, and must
 * not keep pointing to it either, because V8's collector reads the memory behind a live wrapper.
 *
 * node-gtk empties a wrapper after any `unref`, which GError lacks. So this borrows `ref` and
 * `unref` from a public struct whose count lies at the offset of the error's domain. Together, the
 * two calls leave the domain unchanged.
 */
function disown(error: object): void {
  const counted = (load('Gio', '2.0') as typeof GioTypes).DBusAnnotationInfo.prototype;
  counted.ref.call(error);
  counted.unref.call(error);
}

export const loadedVersion: Runtime['loadedVersion'] = namespace =>
  repository('is_registered', namespace, null)
    ? (repository('get_version', namespace) as string)
    : null;

export const memberName: Runtime['memberName'] = camelCase;

export const typeOf: Runtime['typeOf'] = value =>
  value instanceof GObject.Object ? gi.getGType(value) : null;

export const typeName: Runtime['typeName'] = object => GObject.type_name(gi.getGType(object));

// node-gtk would put a callback's non-executable address into the class, on current systems.
export const canSubclass: Runtime['canSubclass'] = false;

export const subclass: Runtime['subclass'] = () => {
  throw new TureenError('unsupported', 'node-gtk cannot override a virtual method');
};

export const parameters: Runtime['parameters'] = (target, method) =>
  signatureOf(target, method)?.parameters ?? null;

export const nativeArguments: Runtime['nativeArguments'] = (target, method, args) => {
  const conversions = signatureOf(target, method)?.inputs;
  return conversions
    ? args.map((value, index) => (conversions[index] ? conversions[index](value) : value))
    : args;
};

// node-gtk adds the reference for a single object, but not for the objects in a list.
export const handOver: Runtime['handOver'] = objects => objects.map(addReference);

// node-gtk does not copy an error that C takes over, so both would free it.
export const handOverError: Runtime['handOverError'] = (error, take) => {
  const unowned = companion()?.unowned_error(error);
  take(unowned ?? error);
  if (!unowned) disown(error);
};

export const freesBytes: Runtime['freesBytes'] = true;

export const textReader: Runtime['textReader'] = array => {
  const buffer = Buffer.from(array.buffer, array.byteOffset, array.length);
  return (start, end) => buffer.toString('utf8', start, end);
};

export const lendBytes: Runtime['lendBytes'] = array => {
  const [bytes, size] = [GLib.Bytes.new(array), array.length];
  return { bytes, release: () => release(bytes, size) };
};

export const noteArrays: Runtime['noteArrays'] = () => undefined;

export const noteWait: Runtime['noteWait'] = () => undefined;

export const paced: Runtime['paced'] = handler => handler;

export const readFile: Runtime['readFile'] = path => {
  try {
    return readFileSync(path);
  } catch (error) {
    // This is how node-gtk throws a GError.
    throw new Error((error as Error).message, { cause: error });
  }
};

export const plainArguments: Runtime['plainArguments'] = values =>
  values.map(value => (typeof value === 'bigint' ? Number(value) : value));

export const plainResult: Runtime['plainResult'] = (target, method, result) => {
  const conversions = signatureOf(target, method)?.results ?? [];
  if (conversions.length > 1) {
    return conversions.map((convert, index) => convert((result as unknown[])[index]));
  }
  return conversions[0] ? conversions[0](result) : result;
};

export const outsideJobs: Runtime['outsideJobs'] = callback => mainLoop().betweenTurns(callback);

// node-gtk runs jobs after each signal handler. A handler of a batch needs them between items.
export const runJobs: Runtime['runJobs'] = () =>
  (process as { _tickCallback?: () => void })._tickCallback?.();

// Node's loop cannot be run from inside a handler.
export const shareLoop: Runtime['shareLoop'] = () => undefined;

export const isBeingRead: Runtime['isBeingRead'] = () => false;

export const report: Runtime['report'] = error => console.error('Tureen: unhandled error:', error);
