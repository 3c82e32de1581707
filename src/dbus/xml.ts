// Reads introspection XML with GIO's parser.

import type GioTypes from '@girs/gio-2.0';
import * as check from '../base/check.js';
import { attempt, invalid } from '../base/errors.js';
import { Gio } from '../base/libraries.js';
import type { Access, DBusInterface, PropertyOptions } from './types.js';

export const EMITS_CHANGED = 'org.freedesktop.DBus.Property.EmitsChangedSignal';

/** An interface as the XML has it. Its names and signatures have not been checked. */
export interface ParsedInterface {
  description: Required<DBusInterface>;
  /** The methods and signals that are declared more than once, in different ways. */
  ambiguous: string[];
  info: GioTypes.DBusInterfaceInfo;
}

type Annotated = { annotations: GioTypes.DBusAnnotationInfo[] | null };

const signatureOf = (args: GioTypes.DBusArgInfo[] | null): string =>
  (args ?? []).map(({ signature }) => signature).join('');

const emitsChangedOf = ({ annotations }: Annotated): string | undefined =>
  annotations?.find(({ key }) => key === EMITS_CHANGED)?.value;

function propertyOf(
  property: GioTypes.DBusPropertyInfo,
  info: Annotated,
): [string, Access] | [string, Access, PropertyOptions] {
  const access = (['read', 'write', 'readwrite'] as const)[property.flags - 1] ?? 'read';
  const emits = emitsChangedOf(property) ?? emitsChangedOf(info);
  if (emits !== 'false' && emits !== 'const' && emits !== 'invalidates') {
    return [property.signature, access];
  }
  return [property.signature, access, { emitsChangedSignal: emits !== 'false' && emits }];
}

function parseInterface(info: GioTypes.DBusInterfaceInfo): ParsedInterface {
  const ambiguous: string[] = [];
  function byName<Member extends { name: string }, T>(
    kind: string,
    members: Member[] | null,
    read: (member: Member) => T,
  ): Record<string, T> {
    const found = new Map<string, T>();
    for (const member of members ?? []) {
      const [{ name }, value] = [member, read(member)];
      if (!found.has(name)) found.set(name, value);
      else if (String(found.get(name)) !== String(value)) ambiguous.push(`${kind}.${name}`);
    }
    return Object.fromEntries(found);
  }
  const description = {
    name: info.name,
    methods: byName(
      'methods',
      info.methods,
      each => [signatureOf(each.in_args), signatureOf(each.out_args)] as const,
    ),
    properties: byName('properties', info.properties, each => propertyOf(each, info)),
    signals: byName('signals', info.signals, ({ args }) => signatureOf(args)),
  };
  return { description, ambiguous, info };
}

const interfacesUnder = (node: GioTypes.DBusNodeInfo): GioTypes.DBusInterfaceInfo[] => [
  ...(node.interfaces ?? []),
  ...(node.nodes ?? []).flatMap(interfacesUnder),
];

/** Keeps each interface's document from being collected. A binding may only borrow its parts. */
const documents = new WeakMap<object, object>();

/** The interfaces that GIO adds to every object. */
const STANDARD_INTERFACE = /^org.freedesktop.DBus.(Peer|Properties|Introspectable)$/;

/** Returns the interface named `wanted`, or else all. The standard ones count only if they are alone. */
export function parseXml(xml: string, wanted: string | undefined): ParsedInterface[] {
  const text = check.text('The XML', xml).replace(/^\ufeff/, '');
  const whole = text.includes('<node') ? text : `<node>${text}</node>`;
  const node = attempt('invalid-argument', 'The XML is not valid', () =>
    Gio.DBusNodeInfo.new_for_xml(whole),
  );
  const all = new Map(interfacesUnder(node).map(info => [info.name, info]));
  for (const info of all.values()) documents.set(info, node);
  const own = [...all.keys()].filter(name => !STANDARD_INTERFACE.test(name));
  if (wanted !== undefined && !all.has(wanted)) {
    throw invalid(
      `The XML has no interface ${check.describe(wanted)}. It has: ${[...all.keys()].join(', ')}`,
    );
  }
  const names = own.length > 0 ? own : [...all.keys()];
  return (wanted === undefined ? names : [wanted]).map(name =>
    parseInterface(all.get(name) as never),
  );
}
