// Owns a well-known name. Several services of one process may share it.

import type GioTypes from '@girs/gio-2.0';
import { abortable, type Signal } from '../base/abort.js';
import { bridge } from '../base/bridge.js';
import { ignore } from '../base/errors.js';
import { GLib } from '../base/libraries.js';
import type { Scope } from '../gio/scope.js';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import { NO_TIMEOUT } from './bus.js';
import { parseArguments } from './signature.js';
import { packValue, unpackValue } from './variant.js';

const DAEMON = ['org.freedesktop.DBus', '/org/freedesktop/DBus', 'org.freedesktop.DBus'] as const;

const ALLOW_REPLACEMENT = 1;
const REPLACE_EXISTING = 2;
const DO_NOT_QUEUE = 4;
/** The reply of RequestName when another process owns the name. */
const EXISTS = 3;

export interface Claim {
  name: string;
  replace: boolean;
  allowReplacement: boolean;
  onLost: () => void;
}

/** Maps each service's claim on a name to its connection. */
const claims = new Map<Claim, GioTypes.DBusConnection>();

function askDaemon(
  bus: GioTypes.DBusConnection,
  method: string,
  signature: string,
  args: unknown[],
): Promise<unknown> {
  const parameters = packValue(method, parseArguments(method, signature), args);
  const reply = GLib.VariantType.new('(u)');
  return bridge(
    (...rest) => bus.call(...DAEMON, method, parameters, reply, 0, NO_TIMEOUT, ...rest),
    result => unpackValue(bus.call_finish(result).get_child_value(0)),
    {},
  );
}

/** Owns the name until `scope` is destroyed. Rejects if another process owns the name. */
export async function ownName(
  bus: GioTypes.DBusConnection,
  claim: Claim,
  scope: Scope,
  signal: Signal,
): Promise<void> {
  const { name, replace, allowReplacement, onLost } = claim;
  const [sender, path] = DAEMON;
  let isOwned = false;
  const lose = (): void => {
    // The bus also sends NameLost when an earlier service releases the name.
    if (isOwned) onLost();
  };
  const id = bus.signal_subscribe(sender, sender, 'NameLost', path, name, 0, lose);
  claims.set(claim, bus);
  scope.add(runtime.listen(bus, 'closed', onLost));
  scope.add(() => {
    bus.signal_unsubscribe(id);
    claims.delete(claim);
    if ([...claims].some(([other, its]) => its === bus && other.name === name)) return;
    askDaemon(bus, 'ReleaseName', 's', [name]).catch(ignore);
  });

  const flags =
    DO_NOT_QUEUE | (replace ? REPLACE_EXISTING : 0) | (allowReplacement ? ALLOW_REPLACEMENT : 0);
  const answer = await abortable(askDaemon(bus, 'RequestName', 'su', [name, flags]), { signal });
  if (answer === EXISTS) throw new TureenError('invalid-state', `The name ${name} is taken`);
  isOwned = true;
}
