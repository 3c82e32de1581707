import type GioTypes from '@girs/gio-2.0';
import { combine, WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import { bridge, starting } from '../../base/bridge.js';
import * as check from '../../base/check.js';
import { ignore, invalid } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import { Scope } from '../../gio/scope.js';
import { TureenError } from '../../runtime/error.js';
import { PROPERTIES } from '../../runtime/exported.js';
import type { Native } from '../../runtime/native.js';
import { within } from '../bus.js';
import { callMethod, type Method, methodOf } from '../calls.js';
import { type Interface, readDescription } from '../description.js';
import { DBusObject, setUp } from '../object.js';
import { type NameOwner, ownerOf } from '../owner.js';
import type {
  Checked,
  DBusCallOptions,
  Description,
  PropertyInput,
  PropertyOutput,
  ProxyEvents,
  ProxyMethods,
  ProxyProperties,
  ReadableName,
  WritableName,
} from '../types.js';
import { isSameValue } from '../values/equal.js';
import { packValue } from '../values/pack.js';
import { unpack } from '../values/unpack.js';
import { type Caller, RemoteProperties } from './properties.js';
import {
  checkPlace,
  followInterface,
  type Place,
  READ_TIMEOUT,
  readableIn,
  readPatiently,
  type Receiver,
  REMOTE_OPTIONS,
  type RemoteOptions,
} from './remote.js';

export interface DBusProxyOptions extends RemoteOptions {
  /** The interface to take from XML that has several. */
  interface?: string;
}

const CALL_OPTIONS = ['interactive', ...WAIT_OPTIONS] as const;
/** How long a service may take to apply a value that it has accepted. */
const APPLY_TIMEOUT = 500;

/** A method has no result, its only one, or an array of several. */
const resultOf = (results: unknown[]): unknown => (results.length > 1 ? results : results[0]);

/** A proxy for a remote object. It follows the service as it comes and goes. */
export class DBusProxy<Of extends Description> extends DBusObject<ProxyEvents<Of>> {
  /** Each method takes its arguments, and then `{ signal, timeout, interactive }`. */
  readonly methods: ProxyMethods<Of>;
  /** The cached property values, which the service's signals keep up to date. */
  readonly properties: ProxyProperties<Of>;
  /** @internal */
  readonly receiver: Receiver;
  readonly #described: Interface;
  readonly #place: Place;
  readonly #owner: NameOwner;
  readonly #cache: RemoteProperties;
  /** Ends the reading of properties when their service goes. */
  #reading = this.scope.add(new Scope());
  #announcedOwner: string | null = null;
  #native: GioTypes.DBusProxy | undefined;

  /** @internal */
  constructor(bus: GioTypes.DBusConnection, place: Place, described: Interface) {
    const notifications = [...described.properties.keys()].map(name => `notify::${name}`);
    super([...described.signals.keys(), ...notifications, 'notify', 'owner-changed']);
    this.#described = described;
    this.#place = place;
    this.#owner = ownerOf(bus, place.name, this.scope);
    this.#cache = new RemoteProperties(described, (name, value) => {
      this.announce(`notify::${name}`, value);
      this.announce('notify', name, value);
    });
    this.properties = this.#cache.values as ProxyProperties<Of>;
    this.methods = this.#makeMethods() as ProxyMethods<Of>;
    this.receiver = {
      receiveSignal: (name, args) => this.announce(name, ...args),
      receiveChanges: (changed, invalidated) => this.#takeChanges(changed, invalidated),
    };
  }

  /** The unique name of the service's process, or null while the service is not running. */
  get owner(): string | null {
    return this.#announcedOwner;
  }

  /** This process's own unique name on the bus. */
  get uniqueName(): string {
    return this.#owner.bus.unique_name ?? '';
  }

  /** A Gio.DBusProxy of the same object, which is made on first use. It loads its cache later. */
  get native(): Native<GioTypes.DBusProxy> {
    if (this.#native) return this.#native;
    const { GET_INVALIDATED_PROPERTIES, DO_NOT_AUTO_START_AT_CONSTRUCTION } = Gio.DBusProxyFlags;
    const native = new Gio.DBusProxy({
      g_connection: this.#owner.bus,
      g_flags: GET_INVALIDATED_PROPERTIES | DO_NOT_AUTO_START_AT_CONSTRUCTION,
      g_name: this.#place.name,
      g_object_path: this.#place.path,
      g_interface_name: this.#described.name,
    });
    bridge(
      starting(native, 'init_async', GLib.PRIORITY_DEFAULT),
      result => native.init_finish(result),
      { signal: this.scope.signal },
    ).catch(ignore);
    return (this.#native = native);
  }

  /** @internal Follows the service, and resolves when its properties have been asked for. */
  async start(): Promise<void> {
    const owner = this.#owner;
    const following = followInterface(
      owner,
      this.#described,
      this.#place.path,
      this.scope,
      () => this.receiver,
    );
    await Promise.all([owner.known, following]);
    if (this.#place.autoStart) await owner.start();
    let loading = this.#followOwner();
    owner.onChange(this.scope, () => void (loading = this.#followOwner()));
    for (let awaited; awaited !== loading;) await (awaited = loading);
  }

  /** @internal Takes the properties from an object manager, which also passes on the signals. */
  adopt(properties: Record<string, unknown>): void {
    this.#announcedOwner = this.#owner.current;
    this.#cache.takeAll(properties);
  }

  /** Asks the service for a property, and updates `properties`. */
  async get<Name extends ReadableName<Of>>(
    name: Name,
    options: DBusCallOptions = {},
  ): Promise<PropertyOutput<Of, Name>> {
    this.#checkReadable(name);
    return (await this.#cache.get(name, this.#callerWith(options))) as PropertyOutput<Of, Name>;
  }

  /** Asks the service for all its properties, and updates `properties`. */
  async refresh(options: DBusCallOptions = {}): Promise<void> {
    await this.#asOneCall(options, shared => this.#cache.refresh(this.#callerWith(shared)));
  }

  /** Resolves with a property's value as soon as it passes `test`, which may be now. */
  async until<Name extends ReadableName<Of>>(
    name: Name,
    test: (value: ProxyProperties<Of>[Name]) => unknown,
    options: WaitOptions = {},
  ): Promise<ProxyProperties<Of>[Name]> {
    this.#checkReadable(name);
    check.callback('test', test);
    check.options('options', options, WAIT_OPTIONS);
    this.liveScope();
    if (test(this.properties[name])) return this.properties[name];
    for await (const [value] of this.events(`notify::${name}` as never, options) as AsyncIterable<
      [never]
    >) {
      if (test(value)) return value;
    }
    throw new TureenError('invalid-state', `The proxy was destroyed while it waited for ${name}`);
  }

  /** Sets a property. When this resolves, `properties` has the value that the service accepted. */
  async set<Name extends WritableName<Of>>(
    name: Name,
    value: PropertyInput<Of, Name>,
    options: DBusCallOptions = {},
  ): Promise<void> {
    const { type, access = 'read' } = this.#described.properties.get(name) ?? {};
    if (!type || access === 'read') throw check.mismatch('name', 'a writable property', name);
    const [variant] = packValue(name, type, value);
    const before = this.#cache.values[name];
    const method = methodOf(PROPERTIES, 'Set', 'ssv', '');
    await this.#asOneCall(options, async shared => {
      await this.#callerWith(shared)({
        method,
        args: [this.#described.name, name, variant],
        take: ignore,
      });
      if (access !== 'write') await this.#readBack(name, before, unpack(variant), shared);
    });
  }

  /** A service may adjust a value, apply it after its reply, and announce it later or never. */
  async #readBack(
    name: string,
    before: unknown,
    sent: unknown,
    options: DBusCallOptions,
  ): Promise<void> {
    const read = (): Promise<unknown> => this.#cache.get(name, this.#callerWith(options));
    const isAsBefore = (): boolean => isSameValue(this.#cache.values[name], before);
    try {
      await read();
      if (!isAsBefore() || isSameValue(sent, before)) return;
      const wait = { signal: options.signal, timeout: APPLY_TIMEOUT };
      await this.once(`notify::${name}` as never, wait).catch(read);
    } catch {
      // The service has accepted the value, so that is the best that is known.
      if (isAsBefore() && !this.scope.destroyed) this.#cache.takeOne(name, sent);
    }
  }

  /** Runs several calls within one signal and timeout. Any that are left at the end are aborted. */
  async #asOneCall(
    options: DBusCallOptions,
    work: (shared: DBusCallOptions) => Promise<void>,
  ): Promise<void> {
    const { signal, stop } = combine(check.options('options', options, CALL_OPTIONS));
    try {
      await work({ signal, interactive: options.interactive });
    } finally {
      stop();
      signal.abort();
    }
  }

  #checkReadable(name: string): void {
    if (!readableIn(this.#described).includes(name)) {
      throw check.mismatch('name', 'a readable property', name);
    }
  }

  #makeMethods(): object {
    const { methods, flaws } = this.#described;
    const usable = [...methods].map(([name, method]) => [
      name,
      (...args: unknown[]) => this.#call(method, args),
    ]);
    const flawed = [...flaws]
      .filter(([where]) => where.startsWith('methods.'))
      .map(([where, error]) => [where.slice('methods.'.length), () => Promise.reject(error)]);
    return Object.fromEntries([...usable, ...flawed]) as object;
  }

  /** This method is not `async`, because each extra promise would slow the call down. */
  #call(method: Method, args: unknown[]): Promise<unknown> {
    const count = method.input.parts.length;
    try {
      if (args.length < count || args.length > count + 1) {
        throw invalid(
          `${method.name} takes ${method.input.text} and options, not ${args.length} arguments`,
        );
      }
      return this.#callerWith(args[count] ?? {})({
        method,
        args: args.slice(0, count),
        take: resultOf,
      });
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #callerWith(options: DBusCallOptions, mayStart = this.#place.autoStart): Caller {
    const { NO_AUTO_START, ALLOW_INTERACTIVE_AUTHORIZATION } = Gio.DBusCallFlags;
    const { interactive = false } = check.options('options', options, CALL_OPTIONS);
    const mayAsk = check.boolean('interactive', interactive);
    const flags = (mayStart ? 0 : NO_AUTO_START) | (mayAsk ? ALLOW_INTERACTIVE_AUTHORIZATION : 0);
    const scope = this.liveScope();
    const { name, path } = this.#place;
    return ({ method, args, take }) =>
      callMethod(
        this.#owner.bus,
        { destination: name, path, method, args, flags, take },
        within(scope, options),
      );
  }

  #takeChanges(changed: Record<string, unknown>, invalidated: string[]): void {
    this.#cache.takeAnnounced(changed);
    if (invalidated.length === 0 || this.scope.destroyed) return;
    const call = this.#callerWith({ signal: this.#reading.signal, timeout: READ_TIMEOUT }, false);
    for (const name of readableIn(this.#described).filter(each => invalidated.includes(each))) {
      this.#cache.get(name, call, true).catch((error: unknown) => {
        if ((error as Error).name !== 'AbortError') this.#cache.takeOne(name, undefined);
        this.#cache.reportFailure(name, error);
      });
    }
  }

  /** A new owner is announced once its properties have been asked for, so that they are there. */
  async #followOwner(): Promise<void> {
    this.#reading.destroy();
    this.scope.delete(this.#reading);
    const reading = (this.#reading = this.scope.add(new Scope()));
    const { current, name } = this.#owner;
    this.#cache.takeAll({});
    if (current !== null) {
      const options = { signal: reading.signal, timeout: READ_TIMEOUT };
      const read = (): Promise<void> =>
        this.#asOneCall(options, shared => this.#cache.refresh(this.#callerWith(shared, false)));
      const what = `The properties of ${this.#described.name} at ${this.#place.path} of ${name}`;
      if (readableIn(this.#described).length > 0) await readPatiently(what, reading, read);
    }
    if (reading.destroyed || current === this.#announcedOwner) return;
    this.#announcedOwner = current;
    this.announce('owner-changed', current);
  }
}

/** Makes a proxy of an object on a bus. It resolves even if the service is not there yet. */
export async function dbusProxy<const Of extends Description>(
  description: Of & NoInfer<Checked<Of>>,
  options: DBusProxyOptions,
): Promise<DBusProxy<Of>> {
  check.options('options', options, [...REMOTE_OPTIONS, 'interface']);
  const described = readDescription(description, options.interface);
  const place = checkPlace(options);
  return await setUp(options, async (bus, scope) => {
    const proxy = scope.add(new DBusProxy<Of>(bus, place, described));
    await proxy.start();
    return proxy;
  });
}
