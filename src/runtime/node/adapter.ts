import { readFileSync } from 'node:fs';
import { clearImmediate, clearTimeout, setImmediate, setTimeout } from 'node:timers';
import type GioTypes from '@girs/gio-2.0';
import type GObjectTypes from '@girs/gobject-2.0';
import { TureenError } from '../error.js';
import { changed } from '../reliance.js';
import { toNumber } from '../numbers.js';
import type { Callback, NativeError, Runtime } from '../runtime.js';
import type { CamelCase } from '../spelling.js';
import { closePassage, release } from './bytes.js';
import { companion, gi, GLib, GObject, load, prepareClasses, repository } from './gi.js';
import { Loop } from './loop.js';
import { signatureOf } from './signatures.js';

export { readBytes, takeBytes, takeText } from './bytes.js';
export { GLib, GObject, load, loadCompanion } from './gi.js';
export type { UndeclaredSignals } from '../../../types/signals-node.js';
export { sendRequest } from './sender.js';

/** A native object as this runtime spells it: the members that @girs describes, in camelCase. */
export type Native<T> = T extends Uint8Array
  ? T
  : T extends readonly unknown[]
    ? { [Index in keyof T]: Native<T[Index]> }
    : T extends object
      ? {
          [Key in keyof T & string as CamelCase<Key>]: Key extends `$${string}`
            ? T[Key]
            : T[Key] extends (...args: infer Args) => infer Result
              ? (...args: Native<Args>) => Native<Result>
              : Native<T[Key]>;
        }
      : T;
/**
 * A native object that the user passes straight on. node-gtk's types are made on the user's
 * machine, and only `never` is sure to fit them.
 */
export type Passed<T> = Extract<T, never>;

/** Reads that need no waiting give way to the main loop after this much. */
const BYTES_IN_A_TURN = 4 * 1024 * 1024;
/** What a read counts for beside its bytes. */
const READ_WEIGHT = 128 * 1024;

let readInThisTurn = 0;
let loop: Loop | undefined;

function mainLoop(): Loop {
  return (loop ??= new Loop(companion()?.iterate, closePassage));
}

function camelCase(name: string): string {
  return name.replace(/[-_](.)/g, (_, letter: string) => letter.toUpperCase());
}

/** node-gtk turns a GError into a plain Error with its message, and nothing else. */
export function nativeError(thrown: unknown): NativeError | null {
  const error = thrown as Error | null | undefined;
  return error?.name === 'Error' && Object.keys(error).length === 0
    ? { domain: null, code: null, message: error.message }
    : null;
}

/** Not with `ref`: from GLib 2.86 on, its typelib has the binding give that reference up again. */
function addReference<T extends GObjectTypes.Object>(object: T): T {
  const before = gi.System.refCount(object);
  object.ref_sink();
  if (gi.System.refCount(object) !== before + 1) {
    throw changed('how node-gtk calls g_object_ref_sink');
  }
  return object;
}

/**
 * Empties the wrapper of an error that C has taken over. It must not free the error, and must not
 * be kept either: V8's collector reads the memory that a live wrapper points to.
 *
 * node-gtk empties a wrapper after any `unref`, which GError lacks. So it borrows the pair of a
 * public struct whose count lies where the error's domain does, and which leaves that as it was.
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

// node-gtk writes an address into the class that current systems refuse to execute.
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

// Nor does it copy an error, which it and C would then both free.
export const handOverError: Runtime['handOverError'] = (error, take) => {
  const unowned = companion()?.unowned_error(error);
  take(unowned ?? error);
  if (!unowned) disown(error);
};

// Cancellable, Socket and Server have a `connect` or `disconnect` of their own.
export const connect: Runtime['connect'] = (object, signal, handler: Callback | undefined) => {
  const id = GObject.Object.prototype.connect.call(object, signal, (...args: unknown[]) =>
    handler?.(...(args as never[])),
  );
  return () => {
    // node-gtk keeps every handler that an object has had, and with it all that the handler refers
    // to.
    handler = undefined;
    if (GObject.signal_handler_is_connected(object as GObjectTypes.Object, id)) {
      GObject.Object.prototype.disconnect.call(object, id);
    }
  };
};

export const textReader: Runtime['textReader'] = array => {
  const buffer = Buffer.from(array.buffer, array.byteOffset, array.length);
  return (start, end) => buffer.toString('utf8', start, end);
};

export const lendBytes: Runtime['lendBytes'] = array => {
  const [bytes, size] = [GLib.Bytes.new(array), array.length];
  return { bytes, release: () => release(bytes, size) };
};

export const noteArrays: Runtime['noteArrays'] = () => undefined;

export const paced: Runtime['paced'] = handler => handler;

export const readFile: Runtime['readFile'] = path => readFileSync(path);

export const plainResult: Runtime['plainResult'] = (target, method, result) => {
  const conversions = signatureOf(target, method)?.results ?? [];
  if (conversions.length > 1) {
    return conversions.map((convert, index) => convert((result as unknown[])[index]));
  }
  return conversions[0] ? conversions[0](result) : result;
};

export const finish: Runtime['finish'] = (result, finish, wrap, isUsers) => {
  const task = result instanceof (load('Gio', '2.0') as typeof GioTypes).Task ? result : null;
  const failed = task?.had_error();
  const peeked = task && failed ? companion()?.peek_error(task) : null;
  try {
    return finish();
  } catch (thrown) {
    // The user's own Error looks just like a GError, unless the task has none.
    const error = isUsers && failed === false ? null : nativeError(thrown);
    if (!error) throw thrown;
    throw wrap(
      peeked ? { ...error, domain: GLib.quark_to_string(peeked.domain), code: peeked.code } : error,
    );
  }
};

export const readNow: Runtime['readNow'] = (stream, limit, wrap) => {
  if (readInThisTurn >= BYTES_IN_A_TURN) {
    readInThisTurn = 0;
    return null;
  }
  const [bytes = null, error] =
    companion()?.read_now(stream as GioTypes.PollableInputStream, limit) ?? [];
  if (error) throw wrap(error);
  readInThisTurn += READ_WEIGHT + toNumber(bytes?.get_size() ?? 0);
  return bytes;
};

export const hold: Runtime['hold'] = (passive = false) => {
  prepareClasses();
  return mainLoop().hold(passive);
};

export const wake: Runtime['wake'] = () => mainLoop().wake();

export const watchSocket: Runtime['watchSocket'] = socket => mainLoop().sockets.add(socket);

export const setTimer: Runtime['setTimer'] = (milliseconds, callback) => {
  const fire = (): void => {
    callback();
    // Most timers give GLib work.
    mainLoop().wake();
  };
  if (milliseconds === 0) {
    const immediate = setImmediate(fire);
    return () => clearImmediate(immediate);
  }
  const timer = setTimeout(fire, milliseconds);
  mainLoop().noteTimer();
  return () => clearTimeout(timer);
};

export const outsideJobs: Runtime['outsideJobs'] = callback => mainLoop().betweenTurns(callback);

// As node-gtk does after every signal handler. One that brings a batch needs it in between.
export const runJobs: Runtime['runJobs'] = () =>
  (process as { _tickCallback?: () => void })._tickCallback?.();

// Node's loop cannot be run from inside a handler.
export const shareLoop: Runtime['shareLoop'] = () => undefined;

export const isBeingRead: Runtime['isBeingRead'] = () => false;

export const report: Runtime['report'] = error => console.error('Tureen: unhandled error:', error);
