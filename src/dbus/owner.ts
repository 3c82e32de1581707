// Follows which process owns a name on the bus.

import type GioTypes from '@girs/gio-2.0';
import { ignore } from '../base/errors.js';
import type { Scope } from '../gio/scope.js';
import type { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import { DAEMON } from './bus.js';
import { askBus } from './calls.js';
import { SharedOnBus } from './shared.js';
import { addRule, type Rule, subscribe } from './subscribe.js';
import { unpack } from './values/unpack.js';

type Connection = GioTypes.DBusConnection;

/** Calls back when the names that `match` change their owners. Resolves when the bus has agreed. */
export function followOwners(
  bus: Connection,
  match: Pick<Rule, 'arg0' | 'arg0namespace'>,
  scope: Scope,
  onChange: (name: string, owner: string | null) => void,
): Promise<unknown> {
  const rule = { interface: DAEMON, member: 'NameOwnerChanged', ...match };
  subscribe(bus, rule, scope, (sender, _path, args) => {
    if (sender !== DAEMON) return;
    const [name, , owner] = unpack(args) as [string, string, string];
    onChange(name, owner || null);
  });
  return addRule(bus, { sender: DAEMON, ...rule }, scope);
}

const hasRemoteName = (error: unknown, name: string): boolean =>
  (error as TureenError).remoteName === `${DAEMON}.Error.${name}`;

/** Logs a fault of a peer, which no caller can catch. */
export const warnAbout = (fault: string): void => console.warn(`Tureen: ${fault}`);

export class NameOwner {
  readonly bus: Connection;
  readonly name: string;
  /** The unique name of the owner, or null. */
  current: string | null = null;
  /** Resolves when `current` is known. */
  readonly known: Promise<unknown>;
  readonly #listeners = new Set<() => void>();

  constructor(bus: Connection, name: string, scope: Scope) {
    this.bus = bus;
    this.name = name;
    scope.add(runtime.listen(bus, 'closed', () => this.#change(null)));
    // The bus answers in order, so no change falls between the rule and the question.
    const following = followOwners(bus, { arg0: name }, scope, (_, owner) => this.#change(owner));
    const asking = askBus(bus, ['GetNameOwner', 's', 's'], [name], (owner: string) =>
      this.#change(owner),
    );
    const answered = asking.catch((error: unknown) => {
      if (!hasRemoteName(error, 'NameHasNoOwner')) throw error;
    });
    this.known = Promise.all([following, answered]);
  }

  /** Calls back after each change, until `scope` is destroyed. */
  onChange(scope: Scope, listener: () => void): void {
    this.#listeners.add(listener);
    scope.add(() => this.#listeners.delete(listener));
  }

  /** Has the bus start the service, if it is not running and the bus knows how. */
  async start(): Promise<void> {
    if (this.current !== null || this.name.startsWith(':')) return;
    try {
      await askBus(this.bus, ['StartServiceByName', 'su', 'u'], [this.name, 0], ignore);
    } catch (error) {
      if (hasRemoteName(error, 'ServiceUnknown')) return;
      warnAbout(`${this.name} could not be started: ${(error as Error).message}`);
    }
  }

  #change(owner: string | null): void {
    if (owner === this.current) return;
    this.current = owner;
    for (const listener of [...this.#listeners]) if (this.#listeners.has(listener)) listener();
  }
}

let nameOwners: SharedOnBus<NameOwner> | undefined;

/** Follows the owner of `name` until `scope` is destroyed. */
export const ownerOf = (bus: Connection, name: string, scope: Scope): NameOwner =>
  (nameOwners ??= new SharedOnBus()).use(bus, name, scope, own => new NameOwner(bus, name, own));
