import type GioTypes from '@girs/gio-2.0';
import { WAIT_OPTIONS, type WaitOptions } from '../base/abort.js';
import * as check from '../base/check.js';
import { orNull } from '../base/errors.js';
import * as runtime from '../runtime/index.js';
import type { Bus } from './bus.js';
import { askBus } from './calls.js';
import { DBusObject, setUp } from './object.js';
import { followOwners } from './owner.js';
import { checkName } from './values/signature.js';

/** `signal` and `timeout` apply only to reading the first list. */
export interface DBusNamesOptions extends WaitOptions {
  /** The bus to use. The default is the session bus. */
  bus?: Bus;
}

/** The names on a bus that match a pattern, as they come and go. */
export class DBusNames extends DBusObject<{ added: [name: string]; removed: [name: string] }> {
  readonly #names = new Set<string>();

  /** @internal */
  constructor() {
    super(['added', 'removed']);
  }

  /** The names that have an owner now. */
  get names(): ReadonlySet<string> {
    return this.#names;
  }

  /** @internal */
  async start(bus: GioTypes.DBusConnection, pattern: string): Promise<void> {
    const prefix = pattern.endsWith('.*') ? pattern.slice(0, -1) : null;
    const matches = (name: string): boolean =>
      prefix ? name.startsWith(prefix) : name === pattern;
    const rule = prefix ? { arg0namespace: prefix.slice(0, -1) } : { arg0: pattern };
    const clear = (): void => this.#names.forEach(name => this.#record(name, false));
    this.scope.add(runtime.listen(bus, 'closed', clear));
    await Promise.all([
      followOwners(bus, rule, this.scope, (name, owner) => {
        if (matches(name)) this.#record(name, owner !== null);
      }),
      askBus(bus, ['ListNames', '', 'as'], [], (names: string[]) => {
        for (const name of names.filter(matches)) this.#names.add(name);
      }),
    ]);
  }

  #record(name: string, isOwned: boolean): void {
    if (isOwned === this.#names.has(name)) return;
    if (isOwned) this.#names.add(name);
    else this.#names.delete(name);
    this.announce(isOwned ? 'added' : 'removed', name);
  }
}

/** Follows one well-known name, or with `.*` at its end, all the names below it. */
export async function dbusNames(
  pattern: string,
  options: DBusNamesOptions = {},
): Promise<DBusNames> {
  const sample = check.text('pattern', pattern).replace(/^([^:].*)\.\*$/, '$1.a');
  if (!orNull(() => checkName('pattern', sample, 'a bus name'))) {
    throw check.mismatch('pattern', 'a bus name, or the start of one and ".*"', pattern);
  }
  check.options('options', options, ['bus', ...WAIT_OPTIONS]);
  return await setUp(options, async (bus, scope) => {
    const names = scope.add(new DBusNames());
    await names.start(bus, pattern);
    return names;
  });
}
