import type GioTypes from '@girs/gio-2.0';
import * as check from '../../base/check.js';
import { callSafely, logFailure, orNull, rethrow } from '../../base/errors.js';
import { soon } from '../../base/lifetime.js';
import { finishBeforeExit } from '../../gio/process/clean-ups.js';
import { type Invocation, PROPERTIES } from '../../runtime/exported.js';
import * as runtime from '../../runtime/index.js';
import type { Native } from '../../runtime/native.js';
import { flushBus } from '../bus.js';
import type { Method } from '../calls.js';
import type { Interface, Property } from '../description.js';
import {
  closeAll,
  closeWhenSent,
  listOf,
  readWithDescriptors,
  takeDescriptors,
} from '../descriptors.js';
import { DBusObject } from '../object.js';
import type {
  Description,
  PropertyInput,
  PropertyName,
  ServiceEvents,
  ServiceProperties,
  SignalInput,
  SignalName,
} from '../types.js';
import { type Descriptor, isDescriptor } from '../values/contents.js';
import { packMessage, packValue } from '../values/pack.js';
import { checkName, parseArguments } from '../values/signature.js';
import { unpack, type Variant } from '../values/unpack.js';
import { interfaceInfoOf } from './introspection.js';
import { type Claim, ownName } from './own-name.js';
import type { Properties } from './properties.js';

export type Methods = Record<string, (...args: unknown[]) => unknown>;

/** An interface, and the program's implementation of it. */
export interface Offer {
  described: Interface;
  methods: Methods;
  properties: Properties;
}

const FAILED = 'org.freedesktop.DBus.Error.Failed';
/** The bus would disconnect a service whose error is too large. */
const LONGEST_ERROR = 4096;

/** Replies with an error. An error without a `remoteName` is a bug, so it is also logged. */
function refuse(invocation: Invocation, error: unknown): void {
  const { remoteName, message } = Object(error) as { remoteName?: unknown; message?: unknown };
  const name = orNull(() => checkName('remoteName', remoteName, 'an interface name'));
  const whole = typeof message === 'string' ? message : check.describe(error);
  const text = whole.length > LONGEST_ERROR ? `${whole.slice(0, LONGEST_ERROR)}...` : whole;
  if (!name) logFailure(text === whole ? error : new Error(text));
  invocation.fail(name ?? FAILED, text.replace(/^GDBus.Error:\S+ |[\0\p{Cs}]/gu, ''));
}

/** An object that this process offers on a bus (`g_dbus_connection_register_object`). */
export class DBusService<Of extends Description> extends DBusObject<ServiceEvents<Of>> {
  /** The connection on which the object is exported. */
  readonly native: Native<GioTypes.DBusConnection>;
  /** The current property values. Use `set` to change them. */
  readonly properties: ServiceProperties<Of>;
  readonly #described: Interface;
  readonly #path: string;
  readonly #methods: Methods;
  readonly #properties: Properties;
  readonly #pending = new Set<Invocation>();
  /** The changes that go out together, when the program's code has run or before another message. */
  readonly #unannounced = new Map<string, Variant>();

  /** @internal */
  constructor(
    bus: GioTypes.DBusConnection,
    path: string,
    { described, methods, properties }: Offer,
  ) {
    const writable = [...described.properties].filter(([, { access }]) => access !== 'read');
    super([...writable.map(([name]) => `notify::${name}`), 'notify', 'name-lost']);
    this.native = bus;
    this.#described = described;
    this.#path = path;
    this.#methods = methods;
    this.#properties = properties;
    this.properties = properties.values as ServiceProperties<Of>;
    // This clean-up is the first to be added, so it runs after all that send messages.
    this.scope.add(() => void finishBeforeExit(flushBus(bus)));
  }

  /** @internal */
  async export(): Promise<void> {
    this.scope.add(() => {
      for (const invocation of this.#pending) invocation.fail(FAILED, 'The service has ended');
      this.#pending.clear();
    });
    try {
      const unexport = await runtime.exportObject(
        this.native,
        this.#path,
        interfaceInfoOf(this.#described),
        {
          call: (invocation, args) => void this.#answer(invocation, args),
          get: name => callSafely(() => this.#properties.get(name), []) ?? null,
        },
      );
      this.scope.add(unexport);
    } catch (error) {
      rethrow('invalid-state', `Cannot export ${this.#path}`, error);
    }
  }

  /** @internal Resolves with whether the name is new to this process. */
  claim(claim: Claim): Promise<boolean> {
    return ownName(this.native, claim, this.liveScope(), () => this.announce('name-lost'));
  }

  /** @internal Has the proxies that were made before this service read its properties. */
  invalidateAll(): void {
    const names = [...this.#described.properties]
      .filter(([, { access, emitsChanged }]) => access !== 'write' && emitsChanged !== false)
      .map(([name]) => name);
    this.#sendChanges(new Map(), names);
  }

  override destroy(): void {
    this.#announceChanges();
    super.destroy();
  }

  /** Broadcasts a D-Bus signal. */
  emit<Name extends SignalName<Of>>(name: Name, ...args: SignalInput<Of, Name>): void {
    const type = this.#described.signals.get(name);
    if (!type) throw check.mismatch('name', "a signal's name", name);
    this.liveScope();
    const values = packMessage(`${name}'s arguments`, type, args);
    this.#announceChanges();
    this.#send(this.#described.name, name, values);
  }

  /** Changes a property, and tells the proxies. */
  set<Name extends PropertyName<Of>>(name: Name, value: PropertyInput<Of, Name>): void;
  /** Changes several properties, and tells the proxies in one announcement. */
  set(changes: { readonly [Name in PropertyName<Of>]?: PropertyInput<Of, Name> }): void;
  set(first: string | object, value?: unknown): void {
    const given =
      typeof first === 'string'
        ? [[first, value] as const]
        : Object.entries(check.object('changes', first));
    const changes = given.map(([name, each]): [string, Variant] => {
      const property = this.#described.properties.get(name);
      if (!property) throw check.mismatch('name', "a property's name", name);
      return [name, packValue(name, property.type, each)[0]];
    });
    this.liveScope();
    this.#store(new Map(changes));
  }

  #store(changes: Map<string, Variant>): void {
    this.#properties.store(changes);
    // Clients hear every value of a property, since it may be one packet of a stream.
    if ([...changes.keys()].some(name => this.#unannounced.has(name))) this.#announceChanges();
    if (this.#unannounced.size === 0) soon(() => this.#announceChanges());
    for (const [name, value] of changes) this.#unannounced.set(name, value);
  }

  #announceChanges(): void {
    if (this.#unannounced.size === 0) return;
    const changed = new Map<string, Variant>();
    const invalidated = [];
    for (const [name, value] of this.#unannounced) {
      const { access, emitsChanged } = this.#described.properties.get(name) as Property;
      if (access !== 'write' && emitsChanged === true) changed.set(name, value);
      if (access !== 'write' && emitsChanged === 'invalidates') invalidated.push(name);
    }
    this.#unannounced.clear();
    this.#sendChanges(changed, invalidated);
  }

  #sendChanges(changed: Map<string, Variant>, invalidated: string[]): void {
    if (changed.size + invalidated.length === 0) return;
    const name = 'PropertiesChanged';
    const [args] = packValue(name, parseArguments(name, 'sa{sv}as'), [
      this.#described.name,
      changed,
      invalidated,
    ]);
    this.#send(PROPERTIES, name, args);
  }

  /** Emits a signal. Errors are ignored, because only a closed connection causes them. */
  #send(interfaceName: string, name: string, args: Variant): void {
    orNull(() => this.native.emit_signal(null, this.#path, interfaceName, name, args));
  }

  /** Answers a call. GIO has already checked the method's name and its arguments' signature. */
  async #answer(invocation: Invocation, args: Variant): Promise<void> {
    const { interfaceName, method } = invocation;
    this.#pending.add(invocation);
    try {
      const own = interfaceName === this.#described.name && this.#described.methods.get(method);
      if (own) await this.#callMethod(invocation, own, args);
      else if (method === 'Set') await this.#setForClient(invocation, args);
      else this.#reply(invocation, this.#properties.read(method, args));
    } catch (error) {
      this.#announceChanges();
      if (this.#pending.delete(invocation)) refuse(invocation, error);
    }
  }

  /** Replies, unless `destroy` has already failed the call. */
  #reply(invocation: Invocation, results: Variant, list: GioTypes.UnixFDList | null = null): void {
    this.#announceChanges();
    if (this.#pending.delete(invocation)) invocation.reply(results, list);
    if (list) closeWhenSent(this.native, list);
  }

  async #callMethod(
    invocation: Invocation,
    { name, input, output }: Method,
    args: Variant,
  ): Promise<void> {
    const received = /[hv]/.test(input.text) ? takeDescriptors(invocation.descriptors()) : [];
    const call = { sender: invocation.sender, signal: this.scope.signal };
    const result = await this.#methods[name]?.(...readWithDescriptors(args, input, received), call);
    const results = output.parts.length > 1 ? result : [result].slice(0, output.parts.length);
    const [where, descriptors] = [`${name}'s results`, [] as (number | Descriptor)[]];
    try {
      this.#reply(
        invocation,
        packMessage(where, output, results, descriptors),
        listOf(where, descriptors),
      );
    } finally {
      // The method could not know when to close a descriptor that it has handed over.
      closeAll(descriptors.filter(isDescriptor));
    }
  }

  async #setForClient(invocation: Invocation, args: Variant): Promise<void> {
    const [name, value] = await this.#properties.accept(args);
    if (this.scope.destroyed) return;
    this.#store(new Map([[name, value]]));
    this.#reply(invocation, packMessage(name, parseArguments(name, ''), []));
    const plain = unpack(value);
    this.announce(`notify::${name}`, plain);
    this.announce('notify', name, plain);
  }
}
