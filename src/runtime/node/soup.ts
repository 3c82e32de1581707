// With the companion, a message is made, and its headers are read, in one introspected call each.

import type SoupTypes from '@girs/soup-3.0';
import { readFields } from '../soup/fields.js';
import { Soup } from '../soup/library.js';
import * as plain from '../soup/messages.js';
import type { Field, Overrides, SoupRuntime } from '../soup/runtime.js';
import { gi, GLib, loadCompanion } from './gi.js';
import { connect } from './handlers.js';

type Enforcer = SoupTypes.HSTSEnforcer & { overrides?: Overrides };

export const newMessage: SoupRuntime['newMessage'] = (method, uri, fields) => {
  const { scheme, host, port, path, query } = uri;
  const make = loadCompanion('TureenSoup')?.new_message;
  const made = make?.(method, scheme, host, port, path, query, fields.flat().join('\n'));
  return made ?? plain.newMessage(method, uri, fields);
};

export const replyFields: SoupRuntime['replyFields'] = message => ({
  all() {
    const lines = loadCompanion('TureenSoup')?.reply_headers(message).split('\n');
    if (!lines) return readFields(message.get_response_headers());
    const fields: Field[] = [];
    for (let at = 1; at < lines.length; at += 2) fields.push([lines[at - 1], lines[at]] as Field);
    return fields;
  },
});

// C code holds these two functions permanently, so they must not capture an enforcer's overrides.
const hasValidPolicy = (native: Enforcer, domain: string): boolean =>
  native.overrides?.hasValidPolicy(domain) ?? false;
const isPersistent = (native: Enforcer): boolean => native.overrides?.isPersistent() ?? false;

// node-gtk cannot override a virtual method. Without the companion, only the wrapper has overrides.
export const newEnforcer: SoupRuntime['newEnforcer'] = overrides => {
  const made = loadCompanion('TureenSoup')?.Enforcer.create(hasValidPolicy, isPersistent);
  if (made) return Object.assign(made as unknown as Enforcer, { overrides });
  const native: Enforcer = Object.assign(new Soup.HSTSEnforcer(), { overrides });
  native.has_valid_policy = domain =>
    overrides.hasValidPolicy(GLib.hostname_to_unicode(domain) ?? domain);
  native.is_persistent = () => overrides.isPersistent();
  return native;
};

export const followOverrides: SoupRuntime['followOverrides'] = (session, enforcer: Enforcer) => {
  if (loadCompanion('TureenSoup')) return;
  function upgrade(message: SoupTypes.Message): void {
    const uri = message.get_uri();
    const isSecure = /^(https|wss)$/.test(uri.get_scheme());
    if (isSecure || !enforcer.overrides?.willUpgrade(uri.get_host()?.toLowerCase() ?? '')) return;
    const text = uri.to_string().replace(/^(\w+)(:\/\/[^/]*?)(:80)?\//, '$1s$2/');
    message.set_uri(GLib.Uri.parse(text, Soup.HTTP_URI_FLAGS));
  }
  connect(session, 'request-queued', (message: SoupTypes.Message) => {
    if (message.is_feature_disabled(gi.getGType(enforcer))) return;
    upgrade(message);
    connect(message, 'restarted', () => upgrade(message));
  });
};
