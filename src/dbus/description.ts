import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';
import { checkName, parseArguments, parseOneType, type Type } from './signature.js';
import type { Access, DBusInterface, Description } from './types.js';

/** A description whose names have been checked, and whose signatures have been parsed. */
export interface Interface {
  name: string;
  methods: Map<string, [input: Type, output: Type]>;
  properties: Map<string, [type: Type, access: Access]>;
  signals: Map<string, Type>;
}

/** Returns the attributes and the content of each element with this tag. */
const elementsOf = (xml: string, tag: string): Record<string, string>[] =>
  [
    ...xml.matchAll(
      RegExp(`<${tag}\\s((?:"[^"]*"|'[^']*'|[^"'>])*?)(?:/>|>([^]*?)</${tag}\\s*>)`, 'g'),
    ),
  ].map(([, attributes = '', content = '']) => ({
    ...(Object.fromEntries(
      [...attributes.matchAll(/(\w+)\s*=\s*(["'])(.*?)\2/gs)].map(match => [match[1], match[3]]),
    ) as object),
    content,
  }));

/** Reads the single interface in introspection XML, ignoring the standard D-Bus ones. */
function fromXml(xml: string): DBusInterface {
  const [found, ...others] = elementsOf(xml.replace(/<!--[^]*?-->/g, ''), 'interface').filter(
    ({ name = '' }) => !/^org.freedesktop.DBus.(Peer|Properties|Introspectable)$/.test(name),
  );
  if (!found || others.length > 0) throw invalid('The XML must describe one interface');
  const members = (tag: string, read: (element: Record<string, string>) => unknown): never =>
    Object.fromEntries(
      elementsOf(found.content as string, tag).map(each => [each.name, read(each)]),
    ) as never;
  const signatureOf = ({ content = '' }, unwanted?: string): string =>
    elementsOf(content, 'arg')
      .map(({ direction = 'in', type = '?' }) => (direction === unwanted ? '' : type))
      .join('');
  return {
    name: found.name as string,
    methods: members('method', method => [signatureOf(method, 'out'), signatureOf(method, 'in')]),
    properties: members('property', ({ type, access }) => [type, access]),
    signals: members('signal', signatureOf),
  };
}

function readMembers<Given, T>(
  kind: string,
  members: Readonly<Record<string, Given>> = {},
  read: (where: string, member: Given) => T,
): Map<string, T> {
  return new Map(
    Object.entries(check.object(kind, members)).map(([name, member]) => [
      checkName(`A name in ${kind}`, name, 'a member name'),
      read(`${kind}.${name}`, member),
    ]),
  );
}

export function readDescription(description: Description): Interface {
  const given = typeof description === 'string' ? fromXml(description) : description;
  check.options('The description', given, ['name', 'methods', 'properties', 'signals']);
  return {
    name: checkName("The description's name", given.name, 'an interface name'),
    methods: readMembers('methods', given.methods, (where, pair) => {
      const types = check.list(where, pair, parseArguments as never);
      if (types.length === 2) return types as [Type, Type];
      throw invalid(`${where} must have two signatures: of its arguments, and of its results`);
    }),
    properties: readMembers('properties', given.properties, (where, property) => {
      const [signature, access = 'read'] = [property].flat();
      const accesses = ['read', 'write', 'readwrite'] as const;
      return [parseOneType(where, signature), check.oneOf(where, access, accesses)];
    }),
    signals: readMembers('signals', given.signals, parseArguments),
  };
}
