// With the companion, a message is made, sent and read in one introspected call each.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import type TureenSoup from 'gi://TureenSoup?version=1.0';
import { readFields } from '../soup/fields.js';
import { Soup } from '../soup/library.js';
import * as plain from '../soup/messages.js';
import type { Field, Overrides, SoupRuntime } from '../soup/runtime.js';
import { withFields } from './calls.js';
import { gi, GLib, loadCompanion } from './gi.js';
import { connect } from './handlers.js';

/** The body of a request's reply, or else the request's error. */
type Outcome = GioTypes.InputStream | Error;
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

const pending = new Map<number, (source: null, outcome: Outcome) => void>();
let lastId = 0;
let requester: TureenSoup.Requester | undefined;

function end(id: number, outcome: Outcome): void {
  const done = pending.get(id);
  pending.delete(id);
  done?.(null, outcome);
}

/** The requester ends a call by a signal, which saves node-gtk a V8 context. */
function newRequester({ Requester }: typeof TureenSoup): TureenSoup.Requester {
  const made = new Requester();
  connect(made, 'replied', end);
  connect(made, 'failed', (id: number, domain: string, code: number, message: string) =>
    end(id, withFields({ domain, code, message })),
  );
  return made;
}

export const sendCall: SoupRuntime['sendCall'] = (session, message) => {
  const companion = loadCompanion('TureenSoup');
  if (!companion) return plain.sendCall(session, message);
  return [
    (cancellable, done) => {
      lastId = (lastId + 1) % 2 ** 31;
      pending.set(lastId, done as never);
      (requester ??= newRequester(companion)).send(lastId, session, message, cancellable);
    },
    outcome => {
      if (outcome instanceof Error) throw outcome;
      return outcome as unknown as GioTypes.InputStream;
    },
  ];
};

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
