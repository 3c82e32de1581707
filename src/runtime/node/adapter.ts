import type { Runtime } from '../runtime.js';
import { release } from './bytes.js';
import { gi, GLib, GObject, repository } from './gi.js';
import { mainLoop } from './main-loop.js';
import { signatureOf } from './signatures.js';

export { copyBytes, sizeOfBytes, takeBytes, takeBytesInto, takeText, weigh } from './bytes.js';
export { Gio, GLib, GObject, load, loadCompanion } from './gi.js';
export { finish, nativeError, readNow } from './calls.js';
export { exportObject } from './export.js';
export { subscribeOnBus } from './subscribe.js';
export { ownProcess, programArgs, startChild, writeOutput } from './process.js';
export { connect, listen } from './handlers.js';
export { keepAlive, setTimer, wake } from './main-loop.js';

/** The spelling of each name that has been asked for. Names come from code, so there are few. */
const spellings = new Map<string, string>();

function camelCase(name: string): string {
  let spelt = spellings.get(name);
  if (spelt === undefined) {
    spelt = name.replace(/[-_](.)/g, (_, letter: string) => letter.toUpperCase());
    spellings.set(name, spelt);
  }
  return spelt;
}

export const loadedVersion: Runtime['loadedVersion'] = namespace =>
  repository('is_registered', namespace, null)
    ? (repository('get_version', namespace) as string)
    : null;

export const memberName: Runtime['memberName'] = camelCase;

export const typeOf: Runtime['typeOf'] = value =>
  value instanceof GObject.Object ? gi.getGType(value) : null;

export const parameters: Runtime['parameters'] = (target, method) =>
  signatureOf(target, method)?.parameters ?? null;

export const invoke: Runtime['invoke'] = (target, method, args) => {
  const name = method in target ? method : camelCase(method);
  const signature = signatureOf(target, name);
  if (signature) return signature.apply(target, args);
  return (target as Record<string, ((...all: unknown[]) => unknown) | undefined>)[name]?.(...args);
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

// V8 sees the memory of an array, and a large GBytes is freed at once.
export const countGarbage: Runtime['countGarbage'] = () => undefined;

export const outsideJobs: Runtime['outsideJobs'] = callback => mainLoop().betweenTurns(callback);

// node-gtk runs jobs after each signal handler. A handler of a batch needs them between items.
export const runJobs: Runtime['runJobs'] = () =>
  (process as { _tickCallback?: () => void })._tickCallback?.();

// Node's loop cannot be run from inside a handler.
export const shareLoop: Runtime['shareLoop'] = () => undefined;

export const isBeingRead: Runtime['isBeingRead'] = () => false;

export const report: Runtime['report'] = error => console.error('Tureen: unhandled error:', error);
