// What a proxy and an object manager share: a service's place, its signals, and reading its state.

import { WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import type { Scope } from '../../gio/scope.js';
import { sleep } from '../../gio/sleep.js';
import { TureenError } from '../../runtime/error.js';
import { PROPERTIES } from '../../runtime/exported.js';
import * as runtime from '../../runtime/index.js';
import { toNumber } from '../../runtime/numbers.js';
import type { Bus } from '../bus.js';
import type { Interface } from '../description.js';
import { closedDescriptor } from '../descriptors.js';
import { type NameOwner, warnAbout } from '../owner.js';
import { addRule, type Rule, subscribe } from '../subscribe.js';
import { checkName, parseArguments, type Type } from '../values/signature.js';
import { readVariant } from '../values/unpack.js';

/** `signal` and `timeout` apply only to the set-up. */
export interface RemoteOptions extends WaitOptions {
  /** The service's name on the bus. */
  name: string;
  path: string;
  /** The bus to use. The default is the session bus. */
  bus?: Bus;
  /** Whether the bus may start the service, now or for a call. The default is true. */
  autoStart?: boolean;
}

export const REMOTE_OPTIONS = ['name', 'path', 'bus', 'autoStart', ...WAIT_OPTIONS] as const;

export interface Place {
  readonly name: string;
  readonly path: string;
  readonly autoStart: boolean;
}

export const checkPlace = (options: RemoteOptions): Place => ({
  name: checkName('name', options.name, 'a bus name'),
  path: checkName('path', options.path, 'an object path'),
  autoStart: check.boolean('autoStart', options.autoStart ?? true),
});

/** Returns a function that logs each fault only the first time. */
export function warningOnce(): (key: string, fault: string) => void {
  const seen = new Set<string>();
  return (key, fault) => {
    if (!seen.has(key)) warnAbout(fault);
    seen.add(key);
  };
}

/** Calls back with the plain arguments of one signal of a name's owner, at `path` or anywhere. */
export function onSignal(
  owner: NameOwner,
  match: Omit<Rule, 'sender'> & { path?: string },
  type: Type,
  scope: Scope,
  handler: (path: string, args: unknown[]) => void,
): void {
  const warn = warningOnce();
  subscribe(owner.bus, match, scope, (sender, path, args) => {
    const found = sender === owner.current && args.get_type_string();
    if (found === type.text) {
      handler(path, readVariant(args, type, closedDescriptor).value as unknown[]);
      return;
    }
    runtime.countGarbage(1, toNumber(args.get_size()));
    const signal = `The signal ${match.member ?? ''} of ${owner.name}`;
    if (found) warn('', `${signal} has the type ${found}, not ${type.text}, and is dropped`);
  });
}

export interface Receiver {
  receiveSignal(name: string, args: unknown[]): void;
  receiveChanges(changed: Record<string, unknown>, invalidated: string[]): void;
}

export const readableIn = ({ properties }: Interface): string[] =>
  [...properties].filter(([, { access }]) => access !== 'write').map(([name]) => name);

/**
 * Passes an interface's signals to the receiver of their path. The rules name no path, so that all
 * the objects of a service share them. Resolves when the bus has agreed to them.
 */
export function followInterface(
  owner: NameOwner,
  described: Interface,
  path: string | undefined,
  scope: Scope,
  receiverAt: (path: string) => Receiver | undefined,
): Promise<unknown> {
  const rules: Rule[] = [];
  for (const [member, type] of described.signals) {
    onSignal(owner, { interface: described.name, member, path }, type, scope, (from, args) =>
      receiverAt(from)?.receiveSignal(member, args),
    );
  }
  if (described.signals.size > 0) rules.push({ interface: described.name });
  if (readableIn(described).length > 0) {
    const rule = { interface: PROPERTIES, member: 'PropertiesChanged', arg0: described.name };
    const type = parseArguments(rule.member, 'sa{sv}as');
    onSignal(owner, { ...rule, path }, type, scope, (from, [, changed, invalidated]) =>
      receiverAt(from)?.receiveChanges(changed as never, invalidated as string[]),
    );
    rules.push(rule);
  }
  return Promise.all(rules.map(rule => addRule(owner.bus, { sender: owner.name, ...rule }, scope)));
}

/** How long a service may take to tell its state, when the program has not asked. */
export const READ_TIMEOUT = 25_000;

/** A service may take its name before it exports its objects. These waits add up to 6.3 seconds. */
const WAITS_FOR_EXPORT = [100, 200, 400, 800, 1600, 3200];

/** Calls `read` until it succeeds, and logs the last failure. Resolves after the first attempt. */
export async function readPatiently(
  what: string,
  scope: Scope,
  read: () => Promise<unknown>,
): Promise<void> {
  function giveUp(failure: unknown): void {
    if (!scope.destroyed) warnAbout(`${what} could not be read: ${(failure as Error).message}`);
  }
  async function retry(): Promise<void> {
    let failure;
    for (const wait of WAITS_FOR_EXPORT) {
      try {
        await sleep(wait, { signal: scope.signal });
        await read();
        return;
      } catch (error) {
        failure = error;
      }
    }
    giveUp(failure);
  }
  await read().catch((error: unknown) => {
    if ((error as TureenError).code === 'timeout') giveUp(error);
    else void retry();
  });
}
