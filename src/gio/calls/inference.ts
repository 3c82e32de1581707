// Reads asynchronous methods from the types of @girs and of node-gtk's generator.

import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import type { CamelCase, Separated } from '../../runtime/spelling.js';

/**
 * Maps a type to what Tureen returns on both runtimes. A GValue arrives as its content. node-gtk's
 * types say `number[]` and `bigint` where Tureen returns a Uint8Array and a number.
 */
type Plain<T> = T extends bigint
  ? number
  : T extends number[]
    ? number[] extends T
      ? Uint8Array
      : PlainAll<T>
    : T extends [unknown, ...unknown[]]
      ? PlainAll<T>
      : T extends { unset(): void; reset(): unknown }
        ? unknown
        : T;
type PlainAll<Values> = { [Index in keyof Values]: Plain<Values[Index]> };

/**
 * A conditional type cannot inspect `this` or another type parameter. But TypeScript does infer
 * `Shape` from the members that such a value is known to have.
 */
export type Apparent<Shape> = { [Key in keyof Shape]: Shape[Key] };

/** Removes the index signature that @girs gives a D-Bus proxy, which would hide every name. */
export type Known<Target> = string extends keyof Target
  ? { [Key in keyof Target as string extends Key ? never : Key]: Target[Key] }
  : Target;

type IfHas<Target, Name extends string, Then> = [keyof Target & (Name | CamelCase<Name>)] extends [
  never,
]
  ? unknown
  : Then;

/** Adds the static finish functions, which the type of an instance does not show. */
export type Members<Target> = Known<Target> &
  IfHas<Known<Target>, 'get_input_stream', { splice_finish(): boolean }> &
  IfHas<Known<Target>, 'save_to_streamv', { save_to_stream_finish(): boolean }>;

/**
 * The methods that are refused because C would use their arrays after the binding has freed them. A
 * file's `read` takes no array, so it is allowed.
 */
type Refused<Target> = Forms<
  | (unknown extends IfHas<Target, 'write_bytes', 'yes'> ? never : 'writev' | 'writev_all')
  | ('lookupCertificatesIssuedBy' extends keyof Target ? 'lookup_certificates_issued_by' : never)
  | (unknown extends IfHas<Target, 'read_bytes', 'yes'> ? never : 'read' | 'read_all')
>;
type Forms<Name extends string> = Name | `${Name}_async` | CamelCase<Name | `${Name}_async`>;

type Member<Target, Name extends string> = Name extends keyof Target
  ? Target[Name]
  : CamelCase<Name> extends keyof Target
    ? Target[CamelCase<Name> & keyof Target]
    : never;

/** Splits parameters into those before and after the cancellable. The last overload has all. */
type Split<Params, Before extends unknown[] = []> = Params extends [infer First, ...infer Rest]
  ? 0 extends 1 & First
    ? Split<Rest, [...Before, First]>
    : NonNullable<First> extends { cancel(): void } & (
          { push_current(): void } | { pushCurrent(): void }
        )
      ? [Before, Required<Rest>]
      : Split<Rest, [...Before, First]>
  : never;

/** `replace_contents` is carried out by the method that takes a GBytes, whose types are also truer. */
type Start<Target, Name extends string> =
  Name extends Forms<'replace_contents'>
    ? Member<Target, 'replace_contents_bytes_async'>
    : [Member<Target, `${Name}_async`>] extends [never]
      ? Member<Target, Name>
      : Member<Target, `${Name}_async`>;
type Parts<Target, Name extends string> =
  Start<Target, Name> extends (...args: infer Params) => unknown ? Split<Params> : never;
type Stem<Name> = Name extends `${infer Head}_async`
  ? Head
  : Name extends `${infer Head}Async`
    ? Head
    : Name;
type Spellings<Name> = Name extends string ? Name | Separated<Name, '_'> : never;

/**
 * The asynchronous methods of `Target`, with and without `_async`. Only for `void` does TypeScript
 * not look at a member's result, which may itself be inferred from a call of `promisify`.
 */
export type AsyncName<Target> = Exclude<
  Spellings<
    {
      [Key in keyof Target & string]: Key extends `vfunc_${string}` | `virtual_${string}`
        ? never
        : Target[Key] extends (...args: infer Params) => void
          ? [Split<Params>] extends [never]
            ? never
            : Split<Params> extends [unknown, [unknown, ...unknown[]]]
              ? Key | Stem<Key>
              : never
          : never;
    }[keyof Target & string]
  >,
  Refused<Target>
>;

export type FinishName<Target> = Spellings<
  Exclude<
    keyof Target & (`${string}_finish${string}` | `${string}Finish${string}`),
    `vfunc_${string}` | `virtual_${string}`
  >
>;

export type DefaultFinish<Name extends string> = `${Stem<Name> & string}_finish`;

/** The names in `AsyncName` whose finish method has the same stem. */
export type PairedName<Target, Name = AsyncName<Target>> = Name extends string
  ? [Member<Target, DefaultFinish<Name>>] extends [never]
    ? never
    : Name
  : never;

/** Accepts a Uint8Array for any bytes, and null for a callback, which node-gtk's types omit. */
type Accepted<T> = T extends number[]
  ? Uint8Array
  : T extends { getData(): unknown; getSize(): unknown }
    ? T | Uint8Array
    : T extends (...args: never[]) => unknown
      ? T | null
      : T;

export type LeadingArguments<Target, Name extends string> =
  Parts<Target, Name> extends [infer Before extends unknown[], unknown]
    ? { [Index in keyof Before]: Accepted<Before[Index]> }
    : never;

type FileProgress = (current: number, total: number) => void;

/**
 * The type of the progress callback, which lies between the cancellable and the final callback.
 * @girs declares no parameters for it. node-gtk's user data parameter is dropped.
 */
export type ProgressOf<Target, Name extends string> =
  Parts<Target, Name> extends [unknown, [infer Progress, unknown]]
    ? NonNullable<Progress> extends (...args: infer Args) => unknown
      ? Args extends [...infer Values, unknown]
        ? (...args: PlainAll<Values>) => void
        : FileProgress
      : FileProgress
    : never;

/** A method's result. If two classes share a method's name, @girs adds a last `any` overload. */
type Returned<Method> = Method extends (...args: never[]) => infer Last
  ? 0 extends 1 & Last
    ? Method extends { (...args: never[]): infer First; (...args: never[]): unknown }
      ? First
      : unknown
    : Last
  : never;

export type ResultOf<Target, Finish extends string> = Plain<Returned<Member<Target, Finish>>>;

type Reply<Text extends string, Name> = Name extends `call_with_unix_fd_list`
  ? [GLibTypes.Variant<Text>, GioTypes.UnixFDList | null]
  : GLibTypes.Variant<Text>;

/** Types the reply of a D-Bus connection's call by its reply type in @girs. Otherwise `never`. */
export type TypedReply<Target, Name extends string, Options> = Target extends {
  $signals: unknown;
  signal_subscribe: unknown;
}
  ? Name extends 'call' | 'call_with_unix_fd_list'
    ? LeadingArguments<Target, Name> extends [
        infer Bus,
        infer Path,
        infer Interface,
        infer Method,
        infer Values,
        unknown,
        ...infer Rest,
      ]
      ? <Text extends string = string>(
          ...args: [
            Bus,
            Path,
            Interface,
            Method,
            Values,
            GLibTypes.VariantType<Text> | null,
            ...Rest,
            Options?,
          ]
        ) => Promise<Reply<Text, Name>>
      : never
    : never
  : never;
