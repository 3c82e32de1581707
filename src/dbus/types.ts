// Infers the types of a proxy and of a service from the description of their interface.

import type { AbortSignalLike, WaitOptions } from '../base/abort.js';
import type { Input, Output, Values } from './values.js';

export type Access = 'read' | 'write' | 'readwrite';

/** A D-Bus interface. Write it `as const`, so that its signatures become types. */
export interface DBusInterface {
  readonly name: string;
  /** Each method has the signature of its arguments, and that of its results. */
  readonly methods?: Readonly<Record<string, readonly [string, string]>>;
  /** Each property has its signature, and may have its access, which is `read` by default. */
  readonly properties?: Readonly<Record<string, string | readonly [string, Access]>>;
  /** Each signal has the signature of its arguments. */
  readonly signals?: Readonly<Record<string, string>>;
}

/** A description, or introspection XML, from which no types are inferred. */
export type Description = DBusInterface | string;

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

type SignatureOf<Property> = Property extends readonly [infer Signature, Access]
  ? Signature
  : Property;

type NamesWith<Of, Wanted extends Access> = {
  [Name in keyof Properties<Of>]: (
    Properties<Of>[Name] extends readonly [string, infer Given] ? Given : 'read'
  ) extends Exclude<Access, Wanted | 'readwrite'>
    ? never
    : Name;
}[keyof Properties<Of>] &
  string;

export type PropertyName<Of> = keyof Properties<Of> & string;
export type WritableName<Of> = NamesWith<Of, 'write'>;
export type SignalName<Of> = keyof Signals<Of> & string;

export type PropertyInput<Of, Name extends keyof Properties<Of>> = Input<
  SignatureOf<Properties<Of>[Name]>
>;
type PropertyOutput<Of, Name extends keyof Properties<Of>> = Output<
  SignatureOf<Properties<Of>[Name]>
>;
export type SignalInput<Of, Name extends keyof Signals<Of>> = Values<Signals<Of>[Name], 'in'>;

export type ProxyMethods<Of> = {
  readonly [Name in keyof Methods<Of>]: (
    ...args: string extends Part<Methods<Of>[Name], 0>
      ? unknown[]
      : [...Values<Part<Methods<Of>[Name], 0>, 'in'>, options?: WaitOptions]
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
} & { 'owner-changed': [owner: string | null] };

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
} & { 'name-lost': [] };

export type Listener<Args> = Args extends unknown[] ? (...args: Args) => unknown : never;
