// Reads asynchronous methods from the types of @girs and of node-gtk's generator.

import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import type { CamelCase, Separated } from '../runtime/spelling.js';

/**
 * A type as Tureen hands it over on both runtimes. node-gtk's types say `number[]` and `bigint`,
 * and a GValue comes as what it holds.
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
 * TypeScript cannot look into `this` or another type parameter with a conditional type. But it infers
 * `Shape` from the members that such a value is known to have.
 */
export type Apparent<Shape> = { [Key in keyof Shape]: Shape[Key] };

/** Without the index signature that @girs gives a D-Bus proxy, which would hide every name. */
export type Known<Target> = string extends keyof Target
  ? { [Key in keyof Target as string extends Key ? never : Key]: Target[Key] }
  : Target;

type IfHas<Target, Name extends string, Then> = [keyof Target & (Name | CamelCase<Name>)] extends [
  never,
]
  ? unknown
  : Then;

/** With the finish functions that are static, which the type of an instance does not show. */
export type Members<Target> = Known<Target> &
  IfHas<Known<Target>, 'get_input_stream', { splice_finish(): boolean }> &
  IfHas<Known<Target>, 'save_to_streamv', { save_to_stream_finish(): boolean }>;

/** C would use their arrays after the binding has freed them. A file's `read` has none. */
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

/** The parameters before the cancellable, and those after it. The last overload has them all. */
type Split<Params, Before extends unknown[] = []> = Params extends [infer First, ...infer Rest]
  ? 0 extends 1 & First
    ? Split<Rest, [...Before, First]>
    : NonNullable<First> extends { cancel(): void } & (
          { push_current(): void } | { pushCurrent(): void }
        )
      ? [Before, Required<Rest>]
      : Split<Rest, [...Before, First]>
  : never;

type Start<Target, Name extends string> = [Member<Target, `${Name}_async`>] extends [never]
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

/** The asynchronous methods of `Target`, with and without `_async`. */
export type AsyncName<Target> = Exclude<
  Spellings<
    {
      [Key in keyof Target & string]: Key extends `vfunc_${string}` | `virtual_${string}`
        ? never
        : Target[Key] extends (...args: infer Params) => unknown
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

/** Those of `AsyncName` whose finish method has the same stem. */
export type PairedName<Target, Name = AsyncName<Target>> = Name extends string
  ? [Member<Target, DefaultFinish<Name>>] extends [never]
    ? never
    : Name
  : never;

/** A Uint8Array does for bytes of any kind. node-gtk's types also lose the null of a callback. */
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
 * The callback between the cancellable and the last one, less node-gtk's user data. @girs has no
 * parameters for it.
 */
export type ProgressOf<Target, Name extends string> =
  Parts<Target, Name> extends [unknown, [infer Progress, unknown]]
    ? NonNullable<Progress> extends (...args: infer Args) => unknown
      ? Args extends [...infer Values, unknown]
        ? (...args: PlainAll<Values>) => void
        : FileProgress
      : FileProgress
    : never;

/** Where two classes have a method of one name, @girs adds a last overload that returns anything. */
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

/** A call on a D-Bus connection of @girs, whose reply has the type that is asked for. Else never. */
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
