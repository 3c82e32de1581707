// Infers the types of a proxy and of a service from the description of their interface.

import type { AbortSignalLike, WaitOptions } from '../base/abort.js';
import type { Input, IsSignature, Output, Values } from './values/inference.js';

export type Access = 'read' | 'write' | 'readwrite';

export interface PropertyOptions {
  /** How a service tells of a change: with the value (the default), without it, or never. */
  readonly emitsChangedSignal?: boolean | 'invalidates' | 'const';
}

/** A D-Bus interface. Write it `as const`, so that its signatures become types. */
export interface DBusInterface {
  readonly name: string;
  /** Each method has the signature of its arguments, and that of its results. */
  readonly methods?: Readonly<Record<string, readonly [string, string]>>;
  /** Each property has its signature, and may have its access, which is `read` by default. */
  readonly properties?: Readonly<
    Record<string, string | readonly [string, Access, PropertyOptions?]>
  >;
  /** Each signal has the signature of its arguments. */
  readonly signals?: Readonly<Record<string, string>>;
}

/** A description, or introspection XML, from which no types are inferred. */
export type Description = DBusInterface | string;

type CheckedSignature<Text, Count> =
  IsSignature<Text, Count> extends true ? unknown : 'a D-Bus signature';

type CheckedMember<Kind, Member> = Kind extends 'signals'
  ? CheckedSignature<Member, 'several'>
  : Kind extends 'methods'
    ? readonly [
        CheckedSignature<Part<Member, 0>, 'several'>,
        CheckedSignature<Part<Member, 1>, 'several'>,
      ]
    : Member extends string
      ? CheckedSignature<Member, 'one'>
      : readonly [CheckedSignature<SignatureOf<Member>, 'one'>, ...unknown[]];

/** A description fits this type unless it has an unknown key or a bad signature. */
export type Checked<Of> = Of extends string
  ? unknown
  : {
      readonly [Kind in keyof Of]: Kind extends 'name'
        ? unknown
        : Kind extends keyof Untyped
          ? { readonly [Name in keyof Of[Kind]]: CheckedMember<Kind, Of[Kind][Name]> }
          : never;
    };

export interface DBusCallOptions extends WaitOptions {
  /** Whether the service may ask the user for authorisation, through polkit. */
  interactive?: boolean;
}

interface Untyped {
  methods: Record<string, [string, string]>;
  properties: Record<string, [string, 'readwrite']>;
  signals: Record<string, string>;
}

type Members<Of, Kind extends keyof Untyped> = Of extends string
  ? Untyped[Kind]
  : Kind extends keyof Of
    ? NonNullable<Of[Kind]>
    : object;

type Methods<Of> = Members<Of, 'methods'>;
type Properties<Of> = Members<Of, 'properties'>;
type Signals<Of> = Members<Of, 'signals'>;

type Part<Method, Index extends 0 | 1> = Method extends readonly [string, string]
  ? Method[Index]
  : never;

/** A method returns nothing, its only value, or an array of several values. */
type Results<Found, Several> = Found extends []
  ? // eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- it is a function's result
    void
  : Found extends [infer Only]
    ? Only
    : unknown[] extends Found
      ? unknown
      : Several;

type ResultsOut<Signature> = Results<Values<Signature, 'out'>, Values<Signature, 'out'>>;
type ResultsIn<Signature> = Results<Values<Signature, 'in'>, Readonly<Values<Signature, 'in'>>>;

type SignatureOf<Property> = Property extends readonly [infer Signature, ...unknown[]]
  ? Signature
  : Property;

type NamesWith<Of, Wanted extends Access> = {
  [Name in keyof Properties<Of>]: (
    Properties<Of>[Name] extends readonly [string, infer Given, ...unknown[]] ? Given : 'read'
  ) extends Exclude<Access, Wanted | 'readwrite'>
    ? never
    : Name;
}[keyof Properties<Of>] &
  string;

export type PropertyName<Of> = keyof Properties<Of> & string;
export type ReadableName<Of> = NamesWith<Of, 'read'>;
export type WritableName<Of> = NamesWith<Of, 'write'>;
export type SignalName<Of> = keyof Signals<Of> & string;

export type PropertyInput<Of, Name extends keyof Properties<Of>> = Input<
  SignatureOf<Properties<Of>[Name]>
>;
export type PropertyOutput<Of, Name extends keyof Properties<Of>> = Output<
  SignatureOf<Properties<Of>[Name]>
>;
export type SignalInput<Of, Name extends keyof Signals<Of>> = Values<Signals<Of>[Name], 'in'>;

export type ProxyMethods<Of> = {
  readonly [Name in keyof Methods<Of>]: (
    ...args: string extends Part<Methods<Of>[Name], 0>
      ? unknown[]
      : [...Values<Part<Methods<Of>[Name], 0>, 'in'>, options?: DBusCallOptions]
  ) => Promise<ResultsOut<Part<Methods<Of>[Name], 1>>>;
};

/** A property is undefined while the service is not running, or does not have the property. */
export type ProxyProperties<Of> = {
  readonly [Name in NamesWith<Of, 'read'>]: PropertyOutput<Of, Name> | undefined;
};

/** The arguments of each event of a proxy. */
export type ProxyEvents<Of> = {
  [Name in keyof Signals<Of>]: Values<Signals<Of>[Name], 'out'>;
} & {
  [Name in NamesWith<Of, 'read'> as `notify::${Name}`]: [
    value: PropertyOutput<Of, Name> | undefined,
  ];
} & {
  'notify': Notification<Of, ReadableName<Of>, undefined>;
  'owner-changed': [owner: string | null];
};

/** The arguments of the event `notify`, which stands for every property. */
type Notification<Of, Names extends PropertyName<Of>, Absent = never> = [
  name: Names,
  value: { [Name in Names]: PropertyOutput<Of, Name> }[Names] | Absent,
];

/** The extra argument that a service's method receives after its D-Bus arguments. */
export interface DBusCall {
  /** The unique name of the caller. */
  readonly sender: string;
  /** Aborts when the service is destroyed. */
  readonly signal: AbortSignalLike;
}

type ServiceMethods<Of> = {
  [Name in keyof Methods<Of>]: (
    ...args: string extends Part<Methods<Of>[Name], 0>
      ? never[]
      : [...Values<Part<Methods<Of>[Name], 0>, 'out'>, call: DBusCall]
  ) => ResultsIn<Part<Methods<Of>[Name], 1>> | PromiseLike<ResultsIn<Part<Methods<Of>[Name], 1>>>;
};

export type ServiceProperties<Of> = {
  readonly [Name in PropertyName<Of>]: PropertyOutput<Of, Name>;
};

type Needed<Key extends string, Members> = string extends keyof Members
  ? Partial<Record<Key, Members>>
  : [keyof Members] extends [never]
    ? Partial<Record<Key, Record<string, never>>>
    : Record<Key, Members>;

/** A `set` that throws or rejects refuses the value. */
interface Accessors<Of, Name extends keyof Properties<Of>> {
  get?: () => PropertyInput<Of, Name>;
  set?: (value: PropertyOutput<Of, Name>) => unknown;
}

type PropertySource<Of, Name extends keyof Properties<Of>> =
  PropertyInput<Of, Name> | (() => PropertyInput<Of, Name>) | Accessors<Of, Name>;

/** A service has a function for each method. A property has an initial value, or functions. */
export type Implementation<Of> = Needed<'methods', ServiceMethods<Of>> &
  Needed<'properties', { [Name in keyof Properties<Of>]: PropertySource<Of, Name> }>;

/** The arguments of each event of a service. */
export type ServiceEvents<Of> = {
  [Name in WritableName<Of> as `notify::${Name}`]: [value: PropertyOutput<Of, Name>];
} & { 'notify': Notification<Of, WritableName<Of>>; 'name-lost': [] };

export type Listener<Args> = Args extends unknown[] ? (...args: Args) => unknown : never;
