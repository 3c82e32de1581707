// Holds the properties of a service, and answers its clients' Get, GetAll and Set.

import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { TureenError } from '../../runtime/error.js';
import type { Interface, Property } from '../description.js';
import { contentsIn, outermostOf } from '../values/memory.js';
import { checkLimits, packValue } from '../values/pack.js';
import { parseArguments } from '../values/signature.js';
import { unpack, type Variant } from '../values/unpack.js';
import { type Serialised, serialisedForms } from '../values/writer.js';

/** The program's functions for one property. */
interface Accessors {
  get?: () => unknown;
  set?: (value: unknown) => unknown;
}

interface HeldProperty extends Property, Accessors {
  /** The value that was stored last. A property with a getter has none. */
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
  readonly #properties = new Map<string, HeldProperty>();

  constructor({ properties }: Interface, given: Record<string, unknown>) {
    check.options('properties', given, [...properties.keys()]);
    for (const [name, property] of properties) {
      const where = `properties.${name}`;
      const accessors = accessorsOf(where, given[name], property.access);
      this.#properties.set(name, { ...property, size: 0, ...accessors });
      if (!accessors) {
        this.store(new Map([[name, packValue(where, property.type, given[name])[0]]]));
      } else Object.defineProperty(this.values, name, { get: accessors.get, enumerable: true });
    }
  }

  /** Returns the value that clients see. */
  get(name: string): Variant {
    const property = this.#find(name);
    if (property.access === 'write') throw remoteError('InvalidArgs', `${name} is not readable`);
    if (!property.get) return property.value as Variant;
    const [computed, { wireSize }] = packValue(`properties.${name}`, property.type, property.get());
    this.#checkFit(new Map([[name, computed]]));
    property.size = wireSize;
    return computed;
  }

  /** Records new values from `packValue`: all of them, or none if the bus would not carry them. */
  store(changes: Map<string, Variant>): void {
    this.#checkFit(changes);
    for (const [name, value] of changes) {
      const property = this.#find(name);
      property.size = serialisedForms.get(value)?.wireSize ?? 0;
      if (property.get ?? property.set) continue;
      property.value = value;
      this.values[name] = unpack(value);
    }
  }

  /** Answers Get or GetAll. */
  read(method: string, args: Variant): Variant {
    if (method === 'Get') {
      const [, name] = unpack(args) as [string, string];
      return packValue(name, parseArguments(method, 'v'), [this.get(name)])[0];
    }
    const readable = [...this.#properties].filter(([, { access }]) => access !== 'write');
    const all = new Map(readable.map(([name]) => [name, this.get(name)]));
    return packValue(method, parseArguments(method, 'a{sv}'), [all])[0];
  }

  /**
   * Passes the value of a client's Set to the setter, and resolves with the property's name and the
   * value that it then has. Rejects to refuse the value.
   */
  async accept(args: Variant): Promise<[name: string, value: Variant]> {
    const fields = unpack(args) as [string, string, unknown];
    const [, name, plain] = fields;
    const contents = contentsIn.get(fields)?.get(2) ?? '';
    const { type, access, get, set } = this.#find(name);
    if (access === 'read') throw remoteError('InvalidArgs', `${name} is not writable`);
    if (outermostOf(contents) !== type.text) {
      throw remoteError('InvalidArgs', `${name} has the type ${type.text}`);
    }
    let value;
    try {
      [value] = packValue(name, type, plain, contents.slice('v '.length));
      this.#checkFit(new Map([[name, value]]));
    } catch (error) {
      throw remoteError('LimitsExceeded', (error as Error).message);
    }
    await set?.(plain);
    return [name, get && access !== 'write' ? this.get(name) : value];
  }

  #find(name: string): HeldProperty {
    const property = this.#properties.get(name);
    if (property) return property;
    throw remoteError('InvalidArgs', `No such property ${check.describe(name)}`);
  }

  /** Throws if the bus would not carry these values in one message with the others. */
  #checkFit(changes: Map<string, Variant>): void {
    let total = 0;
    for (const [name, { size }] of this.#properties) if (!changes.has(name)) total += size;
    for (const [name, value] of changes) {
      const { wireSize, depth } = serialisedForms.get(value) as Serialised;
      checkLimits(name, 0, depth + DEPTH_IN_MESSAGE);
      total += wireSize;
    }
    checkLimits('The properties together', total, 0);
  }
}
