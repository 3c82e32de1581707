import { WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import { bridge } from '../../base/bridge.js';
import { encode, toBytes } from '../../base/bytes.js';
import * as check from '../../base/check.js';
import { callSafely, explainingFromHere, invalid } from '../../base/errors.js';
import { GLib } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Parameter } from '../../runtime/runtime.js';
import type {
  Apparent,
  AsyncName,
  DefaultFinish,
  FinishName,
  Known,
  LeadingArguments,
  Members,
  PairedName,
  ProgressOf,
  ResultOf,
  TypedReply,
} from './inference.js';
import { type Method, pairOf } from './pair.js';
import { weighed } from './weighed.js';

export interface CallOptions<Progress = never> extends WaitOptions {
  /** The progress callback, for a method that takes one after its cancellable. */
  progress?: Progress;
}

type Plain<Target, Name extends string, Finish extends string> = (
  ...args: [...LeadingArguments<Target, Name>, options?: CallOptions<ProgressOf<Target, Name>>]
) => Promise<ResultOf<Target, Finish>>;

export type Promisified<Target, Name extends string, Finish extends string> = [
  TypedReply<Known<Target>, Name, CallOptions>,
] extends [never]
  ? Plain<Members<Target>, Name, Finish>
  : TypedReply<Known<Target>, Name, CallOptions>;

function progressCallback(progress: Method | undefined): Method | null {
  if (progress === undefined) return null;
  check.callback('progress', progress);
  return (...values) => {
    callSafely(
      progress,
      values.filter(value => value !== undefined),
    );
  };
}

/** There is only one, since GJS 1.74 never frees the GBytes that it is sliced from. */
let empty: unknown;

/**
 * Makes an empty GBytes by slicing. A plain empty GBytes has a null data pointer, for which GIO
 * logs a critical and never calls back.
 */
function emptyBytes(): unknown {
  if (empty) return empty;
  const byte = GLib.Bytes.new(encode('-'));
  // `new_from_bytes` is a method in some versions of GLib's typelib, and a constructor in others.
  empty =
    (byte as { new_from_bytes?: Method }).new_from_bytes?.(0, 0) ??
    GLib.Bytes.new_from_bytes(byte, 0, 0);
  return empty;
}

/** Converts `value` to what the C parameter expects. */
function toNative({ name, type, isBrief }: Parameter, value: unknown): unknown {
  if (isBrief && value) throw new TureenError('unsupported', `${name} would be freed too early`);
  // GJS 1.74 aborts the script, or the promise job, if a list is null.
  if (type === 'List') return value ?? [];
  if (type !== 'Bytes') return value;
  if (value instanceof GLib.Bytes) return runtime.sizeOfBytes(value) > 0 ? value : emptyBytes();
  const array = toBytes(value);
  if (!array) return value;
  return array.length > 0 ? weighed(GLib.Bytes.new(array)) : emptyBytes();
}

/**
 * Wraps an `_async`/`_finish` pair in a function that returns a promise. The function takes the
 * arguments before the cancellable, then options, and resolves with the finish method's result.
 * Pass `finish` if that method's stem differs. `target` may also be a class or a namespace.
 */
export function promisify<Target extends object, Name extends PairedName<Members<Target>>>(
  target: Target,
  method: Name,
): Promisified<Target, Name, DefaultFinish<Name>>;
export function promisify<
  Target extends object,
  Name extends AsyncName<Members<Target>>,
  Finish extends FinishName<Members<Target>>,
>(target: Target, method: Name, finish: Finish): Promisified<Target, Name, Finish>;
export function promisify<Shape, Name extends PairedName<Members<Shape>>>(
  target: Apparent<Shape>,
  method: Name,
): Promisified<Shape, Name, DefaultFinish<Name>>;
export function promisify<
  Shape,
  Name extends AsyncName<Members<Shape>>,
  Finish extends FinishName<Members<Shape>>,
>(target: Apparent<Shape>, method: Name, finish: Finish): Promisified<Shape, Name, Finish>;
export function promisify(
  target: object,
  method: string,
  finish?: string,
): (...args: unknown[]) => Promise<unknown> {
  if (Object(target) !== target) throw check.mismatch('target', 'an object', target);
  const { leading, progress, start, end, isUsers } = pairOf(target, method, finish);
  const count = leading.length;

  // An async function would cost two more promises, each of which records a stack on GJS.
  return (...args) => {
    const options = (args[count] ?? {}) as CallOptions<Method>;
    function begin(cancellable: unknown, done: unknown): void {
      if (args.length < count || args.length > count + 1) {
        const names = [...leading.map(({ name }) => name), 'options?'].join(', ');
        throw invalid(`${method} takes (${names}), not ${args.length} arguments`);
      }
      check.options('options', options, progress ? [...WAIT_OPTIONS, 'progress'] : WAIT_OPTIONS);
      const all = leading.map((each, index) => toNative(each, args[index]));
      all.push(cancellable);
      if (progress) all.push(toNative(progress, progressCallback(options.progress)));
      all.push(done);
      start(target, all);
    }
    const { signal, timeout } = options;
    const explain = explainingFromHere();
    return bridge(begin, result => weighed(end(target, result)), {
      signal,
      timeout,
      isUsers,
      explain,
    });
  };
}
