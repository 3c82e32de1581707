import type GioTypes from '@girs/gio-2.0';
import { Scope } from '../gio/scope.js';

interface Entry<T> {
  readonly value: T;
  readonly scope: Scope;
  users: number;
}

/** Things on a connection that several users share by a key. Each ends with its last user. */
export class SharedOnBus<T> {
  readonly #entries = new WeakMap<GioTypes.DBusConnection, Map<string, Entry<T>>>();

  /** Uses the thing until `user` is destroyed. If there is none, `make` makes it in a new scope. */
  use(bus: GioTypes.DBusConnection, key: string, user: Scope, make: (scope: Scope) => T): T {
    const entries = this.#entries.get(bus) ?? new Map<string, Entry<T>>();
    const entry = entries.get(key) ?? newEntry(make);
    this.#entries.set(bus, entries.set(key, entry));
    entry.users++;
    user.add(() => {
      if (--entry.users > 0) return;
      entries.delete(key);
      entry.scope.destroy();
    });
    return entry.value;
  }
}

function newEntry<T>(make: (scope: Scope) => T): Entry<T> {
  const scope = new Scope();
  return { value: make(scope), scope, users: 0 };
}
