// Reads methods and signals from the types of @girs and of node-gtk's generator.

import type { CamelCase, Separated } from '../runtime/spelling.js';

/**
 * A type as Tureen hands it over on both runtimes. node-gtk's types say `number[]` and `bigint`.
 */
type Plain<T> = T extends bigint
  ? number
  : T extends number[]
    ? number[] extends T
      ? Uint8Array
      : PlainAll<T>
    : T extends [unknown, ...unknown[]]
      ? PlainAll<T>
      : T;
type PlainAll<Values> = { [Index in keyof Values]: Plain<Values[Index]> };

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
export type AsyncName<Target> = Spellings<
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

export type LeadingArguments<Target, Name extends string> =
  Parts<Target, Name> extends [infer Before extends unknown[], unknown] ? Before : never;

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

export type ResultOf<Target, Finish extends string> =
  Member<Target, Finish> extends (...args: never[]) => infer Result ? Plain<Result> : never;

/** Drops the catch-all `notify::${string}` of @girs, so that a wrong property does not compile. */
type WithoutPatterns<Signals> = {
  [Name in keyof Signals as `notify::${string}` extends Name ? never : Name]: Signals[Name];
};
type Named<Name, Listener> = string extends Name
  ? unknown
  : Name extends string
    ? Record<Name, Listener>
    : unknown;

/**
 * node-gtk types signals as overloads of `on`. TypeScript can only match a fixed number of them.
 */
type Overloads<On> = On extends {
  (name: infer N1, listener: infer L1): unknown;
  (name: infer N2, listener: infer L2): unknown;
  (name: infer N3, listener: infer L3): unknown;
  (name: infer N4, listener: infer L4): unknown;
  (name: infer N5, listener: infer L5): unknown;
  (name: infer N6, listener: infer L6): unknown;
  (name: infer N7, listener: infer L7): unknown;
  (name: infer N8, listener: infer L8): unknown;
  (name: infer N9, listener: infer L9): unknown;
  (name: infer N10, listener: infer L10): unknown;
  (name: infer N11, listener: infer L11): unknown;
  (name: infer N12, listener: infer L12): unknown;
  (name: infer N13, listener: infer L13): unknown;
  (name: infer N14, listener: infer L14): unknown;
  (name: infer N15, listener: infer L15): unknown;
  (name: infer N16, listener: infer L16): unknown;
  (name: infer N17, listener: infer L17): unknown;
  (name: infer N18, listener: infer L18): unknown;
  (name: infer N19, listener: infer L19): unknown;
  (name: infer N20, listener: infer L20): unknown;
  (name: infer N21, listener: infer L21): unknown;
  (name: infer N22, listener: infer L22): unknown;
  (name: infer N23, listener: infer L23): unknown;
  (name: infer N24, listener: infer L24): unknown;
}
  ? Named<N1, L1> &
      Named<N2, L2> &
      Named<N3, L3> &
      Named<N4, L4> &
      Named<N5, L5> &
      Named<N6, L6> &
      Named<N7, L7> &
      Named<N8, L8> &
      Named<N9, L9> &
      Named<N10, L10> &
      Named<N11, L11> &
      Named<N12, L12> &
      Named<N13, L13> &
      Named<N14, L14> &
      Named<N15, L15> &
      Named<N16, L16> &
      Named<N17, L17> &
      Named<N18, L18> &
      Named<N19, L19> &
      Named<N20, L20> &
      Named<N21, L21> &
      Named<N22, L22> &
      Named<N23, L23> &
      Named<N24, L24>
  : unknown;

type Notifications<Target> = {
  [
    Key in keyof Target & string as Key extends `_${string}`
      ? never
      : Target[Key] extends (...args: never[]) => unknown
        ? never
        : `notify::${Separated<Key, '-'>}`
  ]: (property: object) => void;
};

type Declared<Target> = Target extends { $signals: infer Signals }
  ? WithoutPatterns<Signals>
  : Target extends { on: infer On }
    ? Overloads<On> & Notifications<Target>
    : never;

/**
 * A listener may leave a signal unanswered. Other detailed signals, like `changed::key`, take any
 * detail.
 */
type Listener<Handler> = Handler extends (...args: infer Args) => infer Answer
  ? (...args: WithNumbers<Args>) => OptionalAnswer<Answer>
  : never;

type WithNumbers<Args extends unknown[]> = {
  [Index in keyof Args]: bigint extends Args[Index] ? number : Args[Index];
};

type OptionalAnswer<Answer> = undefined extends Answer
  ? [Exclude<Answer, void>] extends [never]
    ? unknown
    : Answer
  : // eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a body without `return` is void
    Answer | void;

type Detailed<Signals> = {
  [
    Name in Exclude<
      keyof Signals & string,
      'notify' | `${string}::${string}`
    > as `${Name}::${string}`
  ]: Signals[Name];
};

/** The signals of a GObject, as a map from name to listener. */
export type SignalsOf<Target> = {
  [Name in keyof (Declared<Target> & Detailed<Declared<Target>>)]: Listener<
    (Declared<Target> & Detailed<Declared<Target>>)[Name]
  >;
};
