// Finds the start and finish methods of an asynchronous call, and their parameters.

import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';
import { Gio } from '../base/libraries.js';
import * as runtime from '../runtime/index.js';
import type { Parameter } from '../runtime/runtime.js';

export type Method = (...args: unknown[]) => unknown;

export interface Pair {
  parameters: Parameter[];
  start: (args: unknown[]) => unknown;
  end: (result: GioTypes.AsyncResult) => unknown;
  /** Whether the method is written in JavaScript. */
  isUsers: boolean;
}

type Found = [owner: object, name: string, method: Method];

/** Reading a typelib is slow, so the parameters of each function are cached. */
const signatures = new WeakMap<Method, Parameter[] | null>();

/** Finds a method of `target`, or else a static method of one of its classes. */
function findMethod(target: object, ...names: string[]): Found {
  for (let each: object | null = target; each; each = Reflect.getPrototypeOf(each)) {
    const owner = each === target ? target : (Object(each.constructor) as object);
    for (const given of names) {
      const name = given in owner ? given : runtime.memberName(given);
      const member: unknown = Reflect.get(owner, name);
      if (typeof member === 'function') return [owner, name, member as Method];
    }
  }
  throw invalid(`The object has no method ${check.describe(names.at(-1))}`);
}

/** A method written in JavaScript is assumed to end with a cancellable and a callback. */
const assumedParameters = ({ length }: Method): Parameter[] => [
  ...Array<Parameter>(Math.max(length - 2, 0)).fill({ name: 'argument' }),
  { name: '', type: 'Cancellable' },
  { name: '' },
];

/**
 * Replaces a method that takes an array with one that takes a GBytes. C would go on using the array
 * after the call has returned, when the binding has already freed it.
 */
function withoutBuffer(target: object, name: string): Pair {
  const is = (stem: string): boolean => name === runtime.memberName(`${stem}_async`);
  if (is('write')) return pairOf(target, 'write_bytes');
  if (is('replace_contents')) {
    return pairOf(target, 'replace_contents_bytes', 'replace_contents_finish');
  }
  if (!is('write_all')) throw invalid(`${name} would use a freed array. Use a GLib.Bytes method`);
  const { start, end } = pairOf(target, 'splice');
  return {
    ...pairOf(target, 'write_bytes'),
    start: ([bytes, ...rest]) =>
      start([Gio.MemoryInputStream.new_from_bytes(bytes as GLibTypes.Bytes), 0, ...rest]),
    end: result => [true, end(result)],
  };
}

export function pairOf(target: object, method: string, finish?: string): Pair {
  const stem = method.replace(/_async$|Async$/, '');
  const [owner, name, start] = findMethod(target, `${stem}_async`, `${stem}Async`, method);
  if (!signatures.has(start)) signatures.set(start, runtime.parameters(owner, name));
  const known = signatures.get(start);
  if (known?.some(each => each.isBuffer)) return withoutBuffer(target, name);
  const [finisher, finishName, end] =
    finish === undefined
      ? findMethod(target, `${stem}_finish`, `${stem}Finish`)
      : findMethod(target, check.text('finish', finish));
  return {
    parameters: known ?? assumedParameters(start),
    isUsers: !known,
    start(args) {
      // <node>
      args = runtime.nativeArguments(owner, name, args);
      // </node>
      try {
        return start.apply(owner, args);
      } catch (error) {
        throw known ? invalid(`${method}: ${(error as Error).message}`) : error;
      }
    },
    end: result => runtime.plainResult(finisher, finishName, end.call(finisher, result)),
  };
}
