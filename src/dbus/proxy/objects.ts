// Follows the objects of a service that has an ObjectManager.

import type GioTypes from '@girs/gio-2.0';
import * as check from '../../base/check.js';
import { Gio } from '../../base/libraries.js';
import { Scope } from '../../gio/scope.js';
import { within } from '../bus.js';
import { callMethod, methodOf } from '../calls.js';
import { type Interface, readDescription } from '../description.js';
import { DBusObject, setUp } from '../object.js';
import { type NameOwner, ownerOf } from '../owner.js';
import { addRule } from '../subscribe.js';
import type { Checked, Description } from '../types.js';
import { parseArguments } from '../values/signature.js';
import { DBusProxy } from './proxy.js';
import {
  checkPlace,
  followInterface,
  onSignal,
  type Place,
  READ_TIMEOUT,
  readPatiently,
  REMOTE_OPTIONS,
  type RemoteOptions,
} from './remote.js';

const OBJECT_MANAGER = 'org.freedesktop.DBus.ObjectManager';

/** The properties of each interface of an object. */
type Interfaces = Record<string, Record<string, unknown>>;
type Proxies = Record<string, DBusProxy<string> | undefined>;
type Descriptions = Record<string, Description>;
type Change<Of> = [path: string, key: keyof Of & string];

/** The objects that have any of the described interfaces, with a proxy for each interface. */
export class DBusObjects<Of extends Descriptions> extends DBusObject<{
  added: Change<Of>;
  removed: Change<Of>;
}> {
  readonly #objects = new Map<string, Proxies>();
  readonly #described: Map<string, Interface>;
  readonly #place: Place;
  readonly #owner: NameOwner;
  /** Ends the reading of objects when their service goes. */
  #reading = new Scope();

  /** @internal */
  constructor(bus: GioTypes.DBusConnection, place: Place, described: Map<string, Interface>) {
    super(['added', 'removed']);
    this.#described = described;
    this.#place = place;
    this.#owner = ownerOf(bus, place.name, this.scope);
    this.scope.add(() => this.#clear());
  }

  /** The proxies of each object, by its path, under the keys of their descriptions. */
  get objects(): ReadonlyMap<string, { readonly [Key in keyof Of]?: DBusProxy<Of[Key]> }> {
    return this.#objects as never;
  }

  /** @internal */
  async start(): Promise<void> {
    const [owner, { scope }] = [this.#owner, this];
    const on = (
      member: string,
      signature: string,
      handler: (path: string, what: never) => void,
    ): void => {
      const match = { interface: OBJECT_MANAGER, member, path: this.#place.path };
      onSignal(owner, match, parseArguments(member, signature), scope, (_, [path, what]) =>
        handler(path as string, what as never),
      );
    };
    on('InterfacesAdded', 'oa{sa{sv}}', (path, interfaces) => this.#add(path, interfaces));
    on('InterfacesRemoved', 'oas', (path, names: string[]) =>
      this.#remove(path, name => names.includes(name)),
    );
    // GIO sorts signals as they arrive, so a subscription made for a new object would miss its first.
    const following = [...this.#described].map(([key, described]) =>
      followInterface(
        owner,
        described,
        undefined,
        scope,
        path => this.#objects.get(path)?.[key]?.receiver,
      ),
    );
    const rule = { sender: owner.name, interface: OBJECT_MANAGER };
    await Promise.all([owner.known, addRule(owner.bus, rule, scope), ...following]);
    if (this.#place.autoStart) await owner.start();
    owner.onChange(scope, () => void this.#load());
    await this.#load();
  }

  async #load(): Promise<void> {
    this.#clear();
    const { bus, current, name } = this.#owner;
    if (current === null || this.scope.destroyed) return;
    const reading = (this.#reading = new Scope());
    const { path } = this.#place;
    const method = methodOf(OBJECT_MANAGER, 'GetManagedObjects', '', 'a{oa{sa{sv}}}');
    const take = ([found]: unknown[]): void => {
      for (const [at, interfaces] of Object.entries(found as Record<string, Interfaces>)) {
        if (!reading.destroyed) this.#add(at, interfaces);
      }
    };
    const call = {
      destination: current,
      path,
      method,
      args: [],
      flags: Gio.DBusCallFlags.NO_AUTO_START,
      take,
    };
    await readPatiently(`The objects at ${path} of ${name}`, reading, () =>
      callMethod(bus, call, within(reading, { timeout: READ_TIMEOUT })),
    );
  }

  /** An object's proxies are all there before the first is announced. */
  #add(path: string, interfaces: Interfaces): void {
    const proxies = this.#objects.get(path) ?? (Object.create(null) as Proxies);
    const added = [];
    for (const [key, described] of this.#described) {
      const properties = interfaces[described.name];
      if (!properties || this.scope.destroyed) continue;
      if (!proxies[key]) added.push(key);
      proxies[key] ??= new DBusProxy(this.#owner.bus, { ...this.#place, path }, described);
      this.#objects.set(path, proxies);
      proxies[key].adopt(properties);
    }
    for (const key of added) this.announce('added', path, key);
  }

  #remove(path: string, isGone: (interfaceName: string) => boolean): void {
    const proxies = this.#objects.get(path) ?? {};
    const keys = Object.keys(proxies).filter(key => isGone(this.#described.get(key)?.name ?? ''));
    for (const key of keys) {
      proxies[key]?.destroy();
      Reflect.deleteProperty(proxies, key);
    }
    if (Object.keys(proxies).length === 0) this.#objects.delete(path);
    for (const key of keys) this.announce('removed', path, key);
  }

  #clear(): void {
    this.#reading.destroy();
    for (const path of [...this.#objects.keys()]) this.#remove(path, () => true);
  }
}

/** Follows an ObjectManager at `path`. It resolves even if the service is not there yet. */
export async function dbusObjects<const Of extends Descriptions>(
  descriptions: Of & NoInfer<{ [Key in keyof Of]: Checked<Of[Key]> }>,
  options: RemoteOptions,
): Promise<DBusObjects<Of>> {
  const given = Object.entries<Description>(check.object('descriptions', descriptions));
  const described = new Map(given.map(([key, description]) => [key, readDescription(description)]));
  const place = checkPlace(check.options('options', options, REMOTE_OPTIONS));
  return await setUp(options, async (bus, scope) => {
    const objects = scope.add(new DBusObjects<Of>(bus, place, described));
    await objects.start();
    return objects;
  });
}
