import type GioTypes from '@girs/gio-2.0';
import { Gio, GLib } from '../../base/libraries.js';
import type { Interface, Property } from '../description.js';
import type { Type } from '../values/signature.js';
import { EMITS_CHANGED } from '../xml.js';

const argsXml = ({ parts }: Type, direction: string): string =>
  parts.map(({ text }) => `<arg type="${text}" direction="${direction}"/>`).join('');

function propertyXml(name: string, { type, access, emitsChanged }: Property): string {
  const annotation =
    emitsChanged === true
      ? ''
      : `<annotation name="${EMITS_CHANGED}" value="${String(emitsChanged)}"/>`;
  const escaped = GLib.markup_escape_text(name, -1) ?? '';
  return `<property name="${escaped}" type="${type.text}" access="${access}">${annotation}</property>`;
}

/** Returns GIO's form of an interface. The program's own XML is kept, unless it has a bad member. */
export function interfaceInfoOf(described: Interface): GioTypes.DBusInterfaceInfo {
  const { name, methods, properties, signals, flaws, info } = described;
  if (info && flaws.size === 0) return info;
  // Every signature, and every name but a property's, has been checked, so none needs escaping.
  const members = [
    ...[...methods].map(
      ([member, { input, output }]) =>
        `<method name="${member}">${argsXml(input, 'in')}${argsXml(output, 'out')}</method>`,
    ),
    ...[...properties].map(([member, property]) => propertyXml(member, property)),
    ...[...signals].map(
      ([member, type]) => `<signal name="${member}">${argsXml(type, 'out')}</signal>`,
    ),
  ];
  const xml = `<node><interface name="${name}">${members.join('')}</interface></node>`;
  return Gio.DBusNodeInfo.new_for_xml(xml).lookup_interface(name) as GioTypes.DBusInterfaceInfo;
}
