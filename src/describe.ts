// What `tureen dbus-types` runs on GJS or Node, since only GIO's parser reads the XML.

import { decode } from './base/bytes.js';
import { attempt } from './base/errors.js';
import { within } from './dbus/bus.js';
import { callMethod, methodOf } from './dbus/calls.js';
import { fromParsed } from './dbus/description.js';
import { setUp } from './dbus/object.js';
import type { DBusInterface } from './dbus/types.js';
import { checkName } from './dbus/values/signature.js';
import { type ParsedInterface, parseXml } from './dbus/xml.js';
import { READ_TIMEOUT } from './dbus/proxy/remote.js';
import { readFile } from './runtime/read-file.js';

export { main } from './gio/process/main.js';

export interface Source {
  /** The path of a file of XML, or else of an object on the bus. */
  path: string;
  name?: string;
  bus?: 'session' | 'system';
  interface?: string;
}

export interface Described {
  description: DBusInterface;
  /** Why each member that is left out cannot be used. */
  flaws: string[];
}

async function introspect({ name, path, bus }: Source): Promise<string> {
  const call = {
    destination: checkName('--name', name, 'a bus name'),
    path: checkName('--path', path, 'an object path'),
    method: methodOf('org.freedesktop.DBus.Introspectable', 'Introspect', '', 's'),
    args: [],
    take: ([xml]: unknown[]) => xml as string,
  };
  return await setUp({ bus, timeout: READ_TIMEOUT }, (connection, scope) =>
    callMethod(connection, call, within(scope, {})),
  );
}

function withoutFlaws(parsed: ParsedInterface): Described {
  const { flaws } = fromParsed(parsed);
  const { name, ...kinds } = parsed.description;
  const usable = Object.entries(kinds).map(([kind, members]) => {
    const kept = Object.entries(members).filter(([member]) => !flaws.has(`${kind}.${member}`));
    return [kind, kept.length > 0 ? Object.fromEntries(kept) : undefined] as const;
  });
  const reasons = [...flaws.values()].map(error => (error as Error).message);
  return { description: { name, ...Object.fromEntries(usable) }, flaws: reasons };
}

export async function describeInterfaces(source: Source): Promise<Described[]> {
  const read = (): string =>
    decode(attempt('invalid-argument', 'Cannot read the file', () => readFile(source.path)));
  const xml = source.name === undefined ? read() : await introspect(source);
  return parseXml(xml, source.interface).map(withoutFlaws);
}
