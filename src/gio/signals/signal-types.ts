// Reads an object's signals from the types of @girs and of node-gtk's generator.

import type { UndeclaredSignals } from '../../runtime/native.js';
import type { CamelCase, Separated } from '../../runtime/spelling.js';
import type { Known } from '../calls/inference.js';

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
 * node-gtk types signals as overloads of `on`, and `infer` sees only the last. An overload that is
 * put first in an intersection hides its duplicate, so each round uncovers the previous overload.
 */
type Overloads<On, Seen = unknown, Found = unknown> = Seen & NoMore & On extends (
  ...args: infer Args
) => infer Result
  ? Args extends [infer Name, infer Handler, ...unknown[]]
    ? Overloads<On, Seen & ((...args: Args) => Result), Found & Named<Name, Handler>>
    : Found
  : Found;

type NoMore = () => never;

type Intersection<Union> = (Union extends unknown ? (each: Union) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never;

/** The signals of every class in a union of node-gtk's classes. */
type OverloadsOf<Classes> = Intersection<Classes extends { on: infer On } ? Overloads<On> : never>;

type Notifications<Target> = {
  [
    Key in keyof Target & string as Key extends `_${string}`
      ? never
      : Target[Key] extends (...args: never[]) => unknown
        ? never
        : `notify::${Separated<Key, '-'>}`
  ]: (property: object) => void;
} & (Target extends { on: unknown } ? { notify: (property: object) => void } : unknown);

/** A plain emitter may have any signal. The method syntax lets a listener narrow its arguments. */
type AnySignals = Record<string, { listener(...args: unknown[]): unknown }['listener']>;

/** `Own`, plus the members of `Others` that `Own` lacks. */
type Completed<Own, Others> = Own & Omit<Others, keyof Own>;

/** The types of the Shell's own classes declare a signal only as the last overload of `connect`. */
type OfLastConnect<Target> = Target extends {
  connect(name: infer Name, handler: (...args: infer All) => infer Result): number;
}
  ? Named<Name, (...args: All extends [unknown, ...infer Args] ? Args : All) => Result>
  : unknown;

type Declared<Target> = Target extends { $signals: infer Signals }
  ? Completed<
      Completed<WithoutPatterns<Signals>, UndeclaredSignals<Known<Target>>['signals']>,
      OfLastConnect<Target>
    >
  : Completed<
      Completed<OverloadsOf<Target>, OverloadsOf<UndeclaredSignals<Known<Target>>['ancestors']>>,
      Notifications<Target> & UndeclaredSignals<Known<Target>>['signals']
    >;

type IsPlain<Target> = Target extends { $signals: unknown } | { on: unknown }
  ? false
  : Target extends { connect: unknown; disconnect: unknown }
    ? true
    : false;

/**
 * A listener may omit the signal's return value. Detailed signals other than `notify`, such as
 * `changed::key`, accept any detail.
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
export type SignalsOf<Target> =
  IsPlain<Target> extends true
    ? AnySignals
    : {
        [Name in keyof (Declared<Target> & Detailed<Declared<Target>>)]: Listener<
          (Declared<Target> & Detailed<Declared<Target>>)[Name]
        >;
      };

/** The dashed names of the properties that have a `notify` signal in `Events`. */
export type PropertyOf<Events> = keyof {
  [Name in keyof Events as Name extends `notify::${infer Property}` ? Property : never]: true;
} &
  string;

type Underscored<Name> = Name extends `${infer Head}-${infer Rest}`
  ? `${Head}_${Underscored<Rest>}`
  : Name;

/** The type of a property whose name has dashes. */
export type ValueOf<Target, Name> = WithNumbers<
  [Target[keyof Target & (Underscored<Name> | CamelCase<Underscored<Name> & string>)]]
>[0];
