import { WAIT_OPTIONS, type WaitOptions } from '../base/abort.js';
import { bridge } from '../base/bridge.js';
import * as check from '../base/check.js';
import { callSafely, invalid } from '../base/errors.js';
import { Gio, GLib } from '../base/libraries.js';
import * as runtime from '../runtime/index.js';
import { changed } from '../runtime/reliance.js';
import type {
  AsyncName,
  DefaultFinish,
  FinishName,
  LeadingArguments,
  PairedName,
  ProgressOf,
  ResultOf,
} from './inference.js';
import { plainArguments } from './signals.js';

export interface CallOptions<Progress = never> extends WaitOptions {
  /** For a method that has a progress callback after its cancellable. */
  progress?: Progress;
}

export type Promisified<Target, Name extends string, Finish extends string> = (
  ...args: [...LeadingArguments<Target, Name>, options?: CallOptions<ProgressOf<Target, Name>>]
) => Promise<ResultOf<Target, Finish>>;

type Method = (...args: unknown[]) => unknown;

/** C goes on using such an array after the call returns, by when both bindings have freed it. */
function borrowsArray(method: string): Error {
  return invalid(
    `${method} would use its bytes after the binding has freed them. Use the method that takes or returns GLib.Bytes`,
  );
}

/**
 * Null for a function written in JavaScript. Neither binding has a public way to tell, so a known
 * function is tried too.
 */
function parametersOf(target: object, method: string): string[] | null {
  const parameters = runtime.parameters(target, method);
  if (
    parameters === null &&
    runtime.parameters(Gio, runtime.memberName('bus_get'))?.join() !==
      'bus_type,cancellable,callback'
  ) {
    throw changed('how the binding shows the parameters of a function');
  }
  return parameters;
}

/** A method written in JavaScript is taken to end with a cancellable and a callback. */
function assumedParameters({ length }: Method): string[] {
  const leading = Array<string>(Math.max(length - 2, 0)).fill('argument');
  return [...leading, 'cancellable', 'callback'];
}

/** The parameters before the cancellable, and whether one for progress comes after it. */
function shapeOf(
  method: string,
  parameters: string[],
): { leading: string[]; hasProgress: boolean } {
  const count = parameters.indexOf('cancellable');
  const callbacks = parameters.length - count - 1;
  if (count < 0 || callbacks < 1 || callbacks > 2) {
    throw invalid(`${method} does not end with a cancellable and a callback. Use fromAsync for it`);
  }
  const leading = parameters.slice(0, count);
  if (leading.includes('buffer')) throw borrowsArray(method);
  return { leading, hasProgress: callbacks === 2 };
}

function checkArguments(method: string, leading: string[], args: unknown[]): void {
  if (args.length < leading.length || args.length > leading.length + 1) {
    const names = [...leading, 'options?'].join(', ');
    throw invalid(`${method} takes (${names}), but was given ${args.length} arguments`);
  }
  const contents = leading.indexOf('contents');
  if (contents >= 0 && !(args[contents] instanceof GLib.Bytes)) throw borrowsArray(method);
}

function progressCallback(progress: Method | undefined): Method | null {
  if (progress === undefined) return null;
  check.callback('progress', progress);
  return (...values) => {
    callSafely(progress, plainArguments(values.filter(value => value !== undefined)));
  };
}

function findMethod(target: object, ...names: string[]): [string, Method] {
  for (const name of names.flatMap(each => [runtime.memberName(each), each])) {
    const member = (target as Record<string, unknown>)[name];
    if (typeof member === 'function') return [name, member as Method];
  }
  throw invalid(`The object has no method ${names.map(check.describe).join(' or ')}`);
}

/**
 * A method of an `_async`/`_finish` pair as a function that returns a promise. It takes the
 * arguments before the cancellable, then options, and resolves with what the finish method
 * returns. Name `finish` if its stem differs. `target` may also be a class or a namespace.
 */
export function promisify<Target extends object, Name extends PairedName<Target>>(
  target: Target,
  method: Name,
): Promisified<Target, Name, DefaultFinish<Name>>;
export function promisify<
  Target extends object,
  Name extends AsyncName<Target>,
  Finish extends FinishName<Target>,
>(target: Target, method: Name, finish: Finish): Promisified<Target, Name, Finish>;
export function promisify(
  target: object,
  method: string,
  finish?: string,
): (...args: unknown[]) => Promise<unknown> {
  if (Object(target) !== target) {
    throw invalid(`promisify needs an object, not ${check.describe(target)}`);
  }
  const stem = check.text('method', method).replace(/_async$|Async$/, '');
  const [startName, start] = findMethod(target, `${stem}_async`, `${stem}Async`, method);
  const [finishName, end] =
    finish === undefined
      ? findMethod(target, `${stem}_finish`, `${stem}Finish`)
      : findMethod(target, check.text('finish', finish));

  const introspected = parametersOf(target, startName);
  const { leading, hasProgress } = shapeOf(method, introspected ?? assumedParameters(start));

  function call(args: unknown[]): Promise<unknown> {
    checkArguments(method, leading, args);
    const known = hasProgress ? [...WAIT_OPTIONS, 'progress' as const] : WAIT_OPTIONS;
    const options = (args[leading.length] ?? {}) as CallOptions<Method>;
    const { signal, timeout, progress } = check.options('options', options, known);
    const between = hasProgress ? [progressCallback(progress)] : [];

    return bridge(
      (cancellable, done) => {
        const values = [...args.slice(0, leading.length), cancellable, ...between, done];
        const all = runtime.nativeArguments(target, startName, values);
        try {
          start.apply(target, all);
        } catch (error) {
          throw introspected ? invalid(`${method}: ${(error as Error).message}`) : error;
        }
      },
      result => runtime.plainResult(target, finishName, end.call(target, result)),
      { signal, timeout, isUsers: !introspected },
    );
  }

  return (...args) => {
    try {
      return call(args);
    } catch (error) {
      return Promise.reject(error);
    }
  };
}
