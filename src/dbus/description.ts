import type GioTypes from '@girs/gio-2.0';
import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';
import type { Method } from './calls.js';
import type { Access, DBusInterface, Description, PropertyOptions } from './types.js';
import { checkName, parseArguments, parseOneType, type Type } from './values/signature.js';
import { type ParsedInterface, parseXml } from './xml.js';

export interface Property {
  readonly type: Type;
  readonly access: Access;
  readonly emitsChanged: NonNullable<PropertyOptions['emitsChangedSignal']>;
}

/** A description whose names have been checked, and whose signatures have been parsed. */
export interface Interface {
  readonly name: string;
  readonly methods: Map<string, Method>;
  readonly properties: Map<string, Property>;
  readonly signals: Map<string, Type>;
  /** Why each member of the XML that cannot be used was left out, by names such as `methods.Stir`. */
  readonly flaws: Map<string, unknown>;
  /** GIO's own form of the XML, which has the names of the arguments too. */
  readonly info?: GioTypes.DBusInterfaceInfo;
}

function readMethod(interfaceName: string, name: string, where: string, pair: unknown): Method {
  checkName('A name in methods', name, 'a member name');
  const [input, output, ...more] = check.list(where, pair, parseArguments);
  if (input && output && more.length === 0) return { interfaceName, name, input, output };
  throw invalid(`${where} must have two signatures: of its arguments, and of its results`);
}

/** Unlike a method, a property may have any name, such as `power-saver-enabled`. */
function readProperty(name: string, where: string, given: unknown): Property {
  check.text('A name in properties', name);
  const [signature, access = 'read', options = {}] = [given].flat();
  const { emitsChangedSignal = true } = check.options(where, options as PropertyOptions, [
    'emitsChangedSignal',
  ]);
  return {
    type: parseOneType(where, signature),
    access: check.oneOf(where, access, ['read', 'write', 'readwrite']),
    emitsChanged: check.oneOf(`${where}.emitsChangedSignal`, emitsChangedSignal, [
      true,
      false,
      'invalidates',
      'const',
    ]),
  };
}

function readSignal(name: string, where: string, signature: unknown): Type {
  checkName('A name in signals', name, 'a member name');
  return parseArguments(where, signature);
}

/** If there is a map of `flaws`, a bad member goes there, so that the others can be used. */
function readInterface(given: DBusInterface, flaws?: Map<string, unknown>): Interface {
  check.options('The description', given, ['name', 'methods', 'properties', 'signals']);
  const name = checkName("The description's name", given.name, 'an interface name');
  function members<T>(
    kind: 'methods' | 'properties' | 'signals',
    read: (member: string, where: string, value: unknown) => T,
  ): Map<string, T> {
    const found = new Map<string, T>();
    for (const [member, value] of Object.entries(check.object(kind, given[kind] ?? {}))) {
      const where = `${kind}.${member}`;
      try {
        if (!flaws?.has(where)) found.set(member, read(member, where, value));
      } catch (error) {
        if (!flaws) throw error;
        flaws.set(where, error);
      }
    }
    return found;
  }
  return {
    name,
    methods: members('methods', (...args) => readMethod(name, ...args)),
    properties: members('properties', readProperty),
    signals: members('signals', readSignal),
    flaws: flaws ?? new Map<string, unknown>(),
  };
}

export function fromParsed({ description, ambiguous, info }: ParsedInterface): Interface {
  const flaws = new Map(ambiguous.map(where => [where, invalid(`The XML has ${where} twice`)]));
  return { ...readInterface(description, flaws), info };
}

/** `wanted` is the option `interface`. */
export function readDescription(description: Description, wanted?: string): Interface {
  if (typeof description !== 'string') {
    const described = readInterface(description);
    check.oneOf('interface', wanted ?? described.name, [described.name]);
    return described;
  }
  const [first, ...others] = parseXml(description, wanted);
  if (!first) throw invalid('The XML describes no interface');
  if (others.length === 0) return fromParsed(first);
  const names = [first, ...others].map(({ description: { name } }) => name).join(', ');
  throw invalid(`The XML has several interfaces. Give one as the option "interface": ${names}`);
}
