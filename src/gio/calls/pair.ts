// Finds the start and finish methods of an asynchronous call, and their parameters.

import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { Gio } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Parameter } from '../../runtime/runtime.js';

export type Method = (...args: unknown[]) => unknown;

type Methods = Record<string, unknown>;

export interface Pair {
  /** The parameters before the cancellable. */
  leading: Parameter[];
  /** The parameter for progress, if there is one between the cancellable and the callback. */
  progress: Parameter | undefined;
  start: (target: object, args: unknown[]) => unknown;
  end: (target: object, result: GioTypes.AsyncResult) => unknown;
  /** Whether the method is written in JavaScript. */
  isUsers: boolean;
  /** Returns whether `pairOf` would find these very functions again. */
  fits: (target: object, finish?: string) => boolean;
}

/** The owner is the class of a static method, and null for a method of the target itself. */
type Found = [owner: object | null, name: string, method: Method];

/** Reading a typelib is slow, so the parameters of each function are cached. */
const signatures = new WeakMap<Method, Parameter[] | null>();
/** Holds the latest pair for each name, since programs call `promisify` in loops. */
const pairs = new Map<string, Pair>();

/** Finds a method of `target`, or else a static method of one of its classes. */
function findMethod(target: object, ...names: string[]): Found {
  for (let each: object | null = target; each; each = Reflect.getPrototypeOf(each)) {
    const owner = each === target ? target : (Object(each.constructor) as object);
    for (const given of names) {
      const name = given in owner ? given : runtime.memberName(given);
      const member = (owner as Methods)[name];
      if (typeof member === 'function') {
        return [each === target ? null : owner, name, member as Method];
      }
    }
  }
  throw invalid(`The object has no method ${check.describe(names.at(-1))}`);
}

/**
 * Replaces a method that takes an array with one that takes a GBytes. C would go on using the array
 * after the call has returned, when the binding has already freed it.
 */
function withoutBuffer(target: object, name: string): Pair {
  const is = (stem: string): boolean => name === runtime.memberName(`${stem}_async`);
  if (is('replace_contents')) {
    return pairOf(target, 'replace_contents_bytes', 'replace_contents_finish');
  }
  if (is('write')) return pairOf(target, 'write_bytes');
  if (!is('write_all')) throw invalid(`${name} would use a freed array. Use a GLib.Bytes method`);
  const { start, end } = pairOf(target, 'splice');
  return {
    ...pairOf(target, 'write_bytes'),
    start: (self, [bytes, ...rest]) =>
      start(self, [Gio.MemoryInputStream.new_from_bytes(bytes as GLibTypes.Bytes), 0, ...rest]),
    end: (self, result) => [true, end(self, result)],
  };
}

export function pairOf(target: object, method: string, finish?: string): Pair {
  const last = pairs.get(method);
  if (last?.fits(target, finish)) return last;

  const stem = check.text('method', method).replace(/_async$|Async$/, '');
  const [owner, name, start] = findMethod(target, `${stem}_async`, `${stem}Async`, method);
  if (!signatures.has(start)) signatures.set(start, runtime.parameters(owner ?? target, name));
  const known = signatures.get(start);
  if (known?.some(each => each.isBuffer)) return withoutBuffer(target, name);
  const [finisher, finishName, end] =
    finish === undefined
      ? findMethod(target, `${stem}_finish`, `${stem}Finish`)
      : findMethod(target, check.text('finish', finish));
  const count = known?.findIndex(({ type }) => type === 'Cancellable') ?? 0;
  if (known && (count < 0 || ![2, 3].includes(known.length - count))) {
    throw invalid(`${method} lacks a final cancellable and callback. Use fromAsync`);
  }
  const pair: Pair = {
    // A method written in JavaScript is assumed to end with a cancellable and a callback.
    leading:
      known?.slice(0, count) ??
      Array<Parameter>(Math.max(start.length - 2, 0)).fill({ name: 'argument' }),
    progress: known?.slice(count + 1, -1)[0],
    isUsers: !known,
    fits: (self, wanted) =>
      wanted === finish &&
      (self as Methods)[name] === start &&
      (self as Methods)[finishName] === end,
    start(self, args) {
      try {
        return runtime.invoke(owner ?? self, name, args);
      } catch (error) {
        throw known && !(error instanceof TureenError)
          ? invalid(`${method}: ${(error as Error).message}`)
          : error;
      }
    },
    end: (self, result) => runtime.invoke(finisher ?? self, finishName, [result]),
  };
  // The program's own functions are not kept, since they may hold on to its objects.
  if (known) pairs.set(method, pair);
  return pair;
}
