// Holds the properties of a service, and answers its clients' Get, GetAll and Set.

import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';
import { GLib } from '../base/libraries.js';
import { TureenError } from '../runtime/error.js';
import type { Interface } from './description.js';
import { parseArguments, type Type } from './signature.js';
import { checkSize, packValue, unpackValue, type Variant, wireSize } from './variant.js';

/** The program's functions for one property. */
interface Accessors {
  get?: () => unknown;
  set?: (value: unknown) => unknown;
}

interface Property extends Accessors {
  readonly type: Type;
  readonly access: string;
  /** The value that was stored last. A property with a getter may have none. */
  value?: Variant;
  size: number;
}

/** GetAll sends all the values in one message, four levels deep. */
const DEPTH_IN_MESSAGE = 4;

const remoteError = (name: string, message: string): Error =>
  new TureenError('invalid-argument', message, {
    remoteName: `org.freedesktop.DBus.Error.${name}`,
  });

/** Returns the functions in `given`, or null if it is a plain value. */
function accessorsOf(where: string, given: unknown, access: string): Accessors | null {
  const accessors = (typeof given === 'function' ? { get: given } : Object(given)) as Accessors;
  // A Map or a typed array inherits methods with these names.
  const isOwn = (name: keyof Accessors): boolean =>
    Object.hasOwn(accessors, name) && typeof accessors[name] === 'function';
  if (!isOwn('get') && !isOwn('set')) return null;
  check.options(where, accessors, ['get', 'set']);
  if (access !== 'write') check.callback(`${where}.get`, accessors.get);
  if (access !== 'read') check.callback(`${where}.set`, accessors.set);
  else if (accessors.set) throw invalid(`${where} has a setter, but is not writable`);
  return accessors;
}

export class Properties {
  /** The plain values, for the program. */
  readonly values = Object.create(null) as Record<string, unknown>;
  readonly #properties = new Map<string, Property>();

  constructor({ properties }: Interface, given: Record<string, unknown>) {
    check.options('properties', given, [...properties.keys()]);
    for (const [name, [type, access]] of properties) {
      const where = `properties.${name}`;
      const accessors = accessorsOf(where, given[name], access);
      this.#properties.set(name, { type, access, size: 0, ...accessors });
      if (!accessors) this.store(name, packValue(where, type, given[name]));
      else Object.defineProperty(this.values, name, { get: accessors.get, enumerable: true });
    }
  }

  /** Returns the value that clients see. */
  get(name: string): Variant {
    const { type, access, get, value } = this.#find(name);
    if (access === 'write') throw remoteError('InvalidArgs', `${name} is not readable`);
    if (!get) return value as Variant;
    const computed = packValue(`properties.${name}`, type, get());
    this.#find(name).size = this.#measure(name, computed);
    return computed;
  }

  /** Records a new value, and returns whether it has to be announced. */
  store(name: string, value: Variant): boolean {
    const property = this.#find(name);
    const isPlain = !property.get && !property.set;
    if (isPlain && property.value?.equal(value)) return false;
    property.size = this.#measure(name, value);
    if (isPlain) {
      property.value = value;
      this.values[name] = unpackValue(value);
    }
    return property.access !== 'write';
  }

  /** Answers Get or GetAll. */
  read(method: string, args: Variant): Variant {
    if (method === 'Get') {
      const value = this.get(unpackValue(args.get_child_value(1)) as string);
      return GLib.Variant.new_tuple([GLib.Variant.new_variant(value)]);
    }
    const readable = [...this.#properties].filter(([, { access }]) => access !== 'write');
    const all = new Map(readable.map(([name]) => [name, this.get(name)]));
    return packValue(method, parseArguments(method, 'a{sv}'), [all]);
  }

  /**
   * Passes the value of a client's Set to the setter, and resolves with the value that the property
   * then has. Rejects to refuse the value.
   */
  async accept(name: string, value: Variant): Promise<Variant> {
    const { type, access, get, set } = this.#find(name);
    if (access === 'read') throw remoteError('InvalidArgs', `${name} is not writable`);
    if (value.get_type_string() !== type.text) {
      throw remoteError('InvalidArgs', `${name} has the type ${type.text}`);
    }
    try {
      this.#measure(name, value);
    } catch (error) {
      throw remoteError('LimitsExceeded', (error as Error).message);
    }
    await set?.(unpackValue(value));
    return get && access !== 'write' ? this.get(name) : value;
  }

  #find(name: string): Property {
    const property = this.#properties.get(name);
    if (property) return property;
    throw remoteError('InvalidArgs', `No such property ${check.describe(name)}`);
  }

  /** Returns the size of a value. Throws if the bus would not carry it beside the others. */
  #measure(name: string, value: Variant): number {
    const size = wireSize(name, value, DEPTH_IN_MESSAGE);
    let total = size;
    for (const [other, property] of this.#properties) if (other !== name) total += property.size;
    checkSize('The properties together', total);
    return size;
  }
}
