// Receives signals. GIO would not report a match rule that the bus refuses, so the rules are added here.

import type GioTypes from '@girs/gio-2.0';
import { callSafely, ignore } from '../base/errors.js';
import { Gio } from '../base/libraries.js';
import type { Scope } from '../gio/scope.js';
import * as runtime from '../runtime/index.js';
import type { SignalFilter, SignalHandler } from '../runtime/subscription.js';
import { askBus } from './calls.js';
import { SharedOnBus } from './shared.js';

/** The values have been checked as names, so none needs quoting. */
export type Rule = Partial<
  Record<'sender' | 'interface' | 'member' | 'arg0' | 'arg0namespace', string>
>;

let matchRules: SharedOnBus<Promise<unknown>> | undefined;

/** Has the bus send the signals that match `rule`, until `scope` is destroyed. */
export function addRule(bus: GioTypes.DBusConnection, rule: Rule, scope: Scope): Promise<unknown> {
  const text = Object.entries({ type: 'signal', ...rule })
    .map(([key, value]) => `${key}='${value}'`)
    .join();
  return (matchRules ??= new SharedOnBus()).use(bus, text, scope, own => {
    own.add(() => void askBus(bus, ['RemoveMatch', 's', ''], [text], ignore).catch(ignore));
    return askBus(bus, ['AddMatch', 's', ''], [text], ignore);
  });
}

/** Calls back for the signals that match, whoever has sent them. GIO drops all others by itself. */
export function subscribe(
  bus: GioTypes.DBusConnection,
  match: Omit<Rule, 'sender'> & { path?: string },
  scope: Scope,
  handler: SignalHandler,
): void {
  const { NO_MATCH_RULE, MATCH_ARG0_NAMESPACE } = Gio.DBusSignalFlags;
  const filter: SignalFilter = [
    match.interface ?? null,
    match.member ?? null,
    match.path ?? null,
    match.arg0 ?? match.arg0namespace ?? null,
    NO_MATCH_RULE | (match.arg0namespace ? MATCH_ARG0_NAMESPACE : 0),
  ];
  scope.add(
    runtime.subscribeOnBus(bus, filter, (...args) => {
      if (!scope.destroyed) callSafely(handler, args);
    }),
  );
}
