// Owns a well-known name. Several services of one process may share it.

import type GioTypes from '@girs/gio-2.0';
import { ignore } from '../../base/errors.js';
import { Gio } from '../../base/libraries.js';
import type { Scope } from '../../gio/scope.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { DAEMON } from '../bus.js';
import { askBus } from '../calls.js';
import { SharedOnBus } from '../shared.js';
import { subscribe } from '../subscribe.js';

const ALLOW_REPLACEMENT = 1;
const REPLACE_EXISTING = 2;
const DO_NOT_QUEUE = 4;
/** Two of the answers to RequestName. */
const ACQUIRED = 1;
const EXISTS = 3;

export interface Claim {
  name: string;
  replace: boolean;
  allowReplacement: boolean;
}

/** A name that other code in the process has acquired is not Tureen's to release. */
interface Holding {
  isOurs: boolean;
  /** The requests that the bus has not answered. */
  readonly requests: Set<Promise<unknown>>;
}

let holdings: SharedOnBus<Holding> | undefined;

function isApplications(bus: GioTypes.DBusConnection, name: string): boolean {
  const application = Gio.Application.get_default();
  return (
    application?.application_id === name &&
    application.is_registered &&
    application.get_dbus_connection() === bus
  );
}

function newHolding(bus: GioTypes.DBusConnection, name: string, scope: Scope): Holding {
  const holding: Holding = { isOurs: false, requests: new Set() };
  function release(): void {
    if (!holding.isOurs || isApplications(bus, name)) return;
    askBus(bus, ['ReleaseName', 's', 'u'], [name], ignore).catch(ignore);
  }
  scope.add(() => {
    if (holding.requests.size === 0) release();
    else void Promise.allSettled(holding.requests).then(release);
  });
  return holding;
}

/**
 * Owns the name until `scope` is destroyed, and resolves with whether it is new to this process.
 * Rejects if another process owns the name.
 */
export async function ownName(
  bus: GioTypes.DBusConnection,
  { name, replace, allowReplacement }: Claim,
  scope: Scope,
  onLost: () => void,
): Promise<boolean> {
  const holding = (holdings ??= new SharedOnBus()).use(bus, name, scope, own =>
    newHolding(bus, name, own),
  );
  let isOwned = false;
  // The bus sends this signal without a match rule, also when an earlier service releases the name.
  subscribe(bus, { interface: DAEMON, member: 'NameLost', arg0: name }, scope, sender => {
    if (sender === DAEMON && isOwned) onLost();
  });
  scope.add(runtime.listen(bus, 'closed', onLost));

  const flags =
    DO_NOT_QUEUE | (replace ? REPLACE_EXISTING : 0) | (allowReplacement ? ALLOW_REPLACEMENT : 0);
  const request = askBus(bus, ['RequestName', 'su', 'u'], [name, flags], (answer: number) => {
    isOwned = answer !== EXISTS;
    holding.isOurs ||= answer === ACQUIRED;
    return answer;
  });
  holding.requests.add(request);
  const answer = await request.finally(() => holding.requests.delete(request));
  if (answer === EXISTS) throw new TureenError('invalid-state', `The name ${name} is taken`);
  return answer === ACQUIRED;
}
