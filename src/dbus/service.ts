import type GioTypes from '@girs/gio-2.0';
import { abortable, combine, type Signal, WAIT_OPTIONS, type WaitOptions } from '../base/abort.js';
import { bridge } from '../base/bridge.js';
import * as check from '../base/check.js';
import {
  attempt,
  callSafely,
  ignore,
  invalid,
  logFailure,
  orNull,
  rethrow,
} from '../base/errors.js';
import { Gio, GLib } from '../base/libraries.js';
import { finishBeforeExit } from '../gio/process/clean-ups.js';
import { type Invocation, PROPERTIES } from '../runtime/exported.js';
import * as runtime from '../runtime/index.js';
import type { Native } from '../runtime/native.js';
import { type Bus, connectToBus } from './bus.js';
import { type Interface, readDescription } from './description.js';
import { DBusObject } from './object.js';
import { type Claim, ownName } from './own-name.js';
import { Properties } from './properties.js';
import { checkName, parseArguments, type Type } from './signature.js';
import type {
  Description,
  Implementation,
  PropertyInput,
  PropertyName,
  ServiceEvents,
  ServiceProperties,
  SignalInput,
  SignalName,
} from './types.js';
import { packMessage, packValue, unpackValue, type Variant } from './variant.js';

/** `signal` and `timeout` apply only to setting up the export. */
export interface DBusExportOptions extends WaitOptions {
  path: string;
  /** A well-known name to own. Without it, the service has only its unique name. */
  name?: string;
  /** The bus to use. The default is the session bus. */
  bus?: Bus;
  /** Whether to take the name from an owner that allows replacement. */
  replace?: boolean;
  /** Whether another process may take the name, which emits `name-lost`. */
  allowReplacement?: boolean;
}

type Methods = Record<string, (...args: unknown[]) => unknown>;

interface Given {
  methods?: Methods;
  properties?: Record<string, unknown>;
}

const FAILED = 'org.freedesktop.DBus.Error.Failed';

/** Every name and signature has been checked, so none needs escaping. */
function toXml({ name, methods, properties, signals }: Interface): string {
  const args = ({ parts }: Type, direction: string): string =>
    parts.map(({ text }) => `<arg type="${text}" direction="${direction}"/>`).join('');
  const members = [
    ...[...methods].map(
      ([member, [input, output]]) =>
        `<method name="${member}">${args(input, 'in')}${args(output, 'out')}</method>`,
    ),
    ...[...properties].map(
      ([member, [type, access]]) =>
        `<property name="${member}" type="${type.text}" access="${access}"/>`,
    ),
    ...[...signals].map(
      ([member, type]) => `<signal name="${member}">${args(type, 'out')}</signal>`,
    ),
  ];
  return `<node><interface name="${name}">${members.join('')}</interface></node>`;
}

/** Replies with an error. An error without a `remoteName` is a bug, so it is also logged. */
function refuse(invocation: Invocation, error: unknown): void {
  const { remoteName, message } = Object(error) as { remoteName?: unknown; message?: unknown };
  const name = orNull(() => checkName('remoteName', remoteName, 'an interface name'));
  const text = typeof message === 'string' ? message : check.describe(error);
  if (!name) logFailure(error);
  invocation.fail(name ?? FAILED, text.replace(/^GDBus.Error:\S+ /, '').replaceAll('\0', ''));
}

/** GIO writes messages in another thread, and a process that exits would lose the last of them. */
const flushBus = (bus: GioTypes.DBusConnection): Promise<unknown> =>
  bridge(
    (...rest) => bus.flush(...rest),
    result => bus.flush_finish(result),
    {},
  ).catch(ignore);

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

  /** @internal */
  constructor(
    bus: GioTypes.DBusConnection,
    path: string,
    described: Interface,
    methods: Methods,
    properties: Properties,
  ) {
    const writable = [...described.properties].filter(([, [, access]]) => access !== 'read');
    super([...writable.map(([name]) => `notify::${name}`), 'name-lost']);
    this.native = bus;
    this.#described = described;
    this.#path = path;
    this.#methods = methods;
    this.#properties = properties;
    this.properties = properties.values as ServiceProperties<Of>;
    // This clean-up is the first to be added, so it runs after all that send messages.
    this.scope.add(() => void finishBeforeExit(flushBus(bus)));
  }

  /** @internal Exports the object, and only then asks for its name, so that no call is missed. */
  async start(
    xml: string,
    claim: Omit<Claim, 'onLost'> | undefined,
    signal: Signal,
  ): Promise<void> {
    const node = attempt('invalid-argument', 'The XML is not valid', () =>
      Gio.DBusNodeInfo.new_for_xml(xml),
    );
    const info = node.lookup_interface(this.#described.name);
    if (!info) throw invalid("The interface must be in the XML's outermost node");
    this.scope.add(() => {
      for (const invocation of this.#pending) invocation.fail(FAILED, 'The service has ended');
      this.#pending.clear();
    });
    const exporting = runtime
      .exportObject(this.native, this.#path, info, {
        call: (invocation, args) => void this.#answer(invocation, args),
        get: name => callSafely(() => this.#properties.get(name), []) ?? null,
      })
      .then(
        unexport => this.scope.add(unexport),
        (error: unknown) => rethrow('invalid-state', `Cannot export ${this.#path}`, error),
      );
    await abortable(exporting, { signal });
    const onLost = (): void => this.announce('name-lost');
    if (claim) await ownName(this.native, { ...claim, onLost }, this.scope, signal);
  }

  /** Broadcasts a D-Bus signal. */
  emit<Name extends SignalName<Of>>(name: Name, ...args: SignalInput<Of, Name>): void {
    const type = this.#described.signals.get(name);
    if (!type) throw check.mismatch('name', "a signal's name", name);
    this.liveScope();
    this.#send(this.#described.name, name, packMessage(`${name}'s arguments`, type, args));
  }

  /** Changes a property, and tells the proxies if its value is new. */
  set<Name extends PropertyName<Of>>(name: Name, value: PropertyInput<Of, Name>): void {
    const [type] = this.#described.properties.get(name) ?? [];
    if (!type) throw check.mismatch('name', "a property's name", name);
    this.liveScope();
    this.#store(name, packValue(name, type, value));
  }

  #store(name: string, value: Variant): void {
    if (!this.#properties.store(name, value)) return;
    const change = [this.#described.name, new Map([[name, value]]), []];
    const args = packValue(name, parseArguments(name, 'sa{sv}as'), change);
    this.#send(PROPERTIES, 'PropertiesChanged', args);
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
      if (interfaceName === this.#described.name) await this.#callMethod(invocation, args);
      else if (method === 'Set') await this.#setForClient(invocation, args);
      else this.#reply(invocation, this.#properties.read(method, args));
    } catch (error) {
      if (this.#pending.delete(invocation)) refuse(invocation, error);
    }
  }

  /** Replies, unless `destroy` has already failed the call. */
  #reply(invocation: Invocation, results: Variant): void {
    if (this.#pending.delete(invocation)) invocation.reply(results);
  }

  async #callMethod(invocation: Invocation, args: Variant): Promise<void> {
    const { method, sender } = invocation;
    const [, output] = this.#described.methods.get(method) as [Type, Type];
    const call = { sender, signal: this.scope.signal };
    const result = await this.#methods[method]?.(...(unpackValue(args) as unknown[]), call);
    const results = output.parts.length > 1 ? result : [result].slice(0, output.parts.length);
    this.#reply(invocation, packMessage(`${method}'s results`, output, results));
  }

  async #setForClient(invocation: Invocation, args: Variant): Promise<void> {
    const name = unpackValue(args.get_child_value(1)) as string;
    const given = args.get_child_value(2).get_variant();
    const value = await this.#properties.accept(name, given);
    if (this.scope.destroyed) return;
    this.#store(name, value);
    this.#reply(invocation, GLib.Variant.new_tuple([]));
    this.announce(`notify::${name}`, unpackValue(value));
  }
}

function claimOf(options: DBusExportOptions): Omit<Claim, 'onLost'> | undefined {
  const replace = check.boolean('replace', options.replace ?? false);
  const allowReplacement = check.boolean('allowReplacement', options.allowReplacement ?? false);
  if (options.name === undefined) return undefined;
  const name = checkName('name', options.name, 'a bus name');
  if (name.startsWith(':')) {
    throw invalid('name must not be a unique name, which only the bus assigns');
  }
  return { name, replace, allowReplacement };
}

/** Offers an object on a bus. It rejects with `invalid-state` if its name or its path is taken. */
export async function dbusExport<const Of extends Description>(
  description: Of,
  implementation: NoInfer<Implementation<Of>>,
  options: DBusExportOptions,
): Promise<DBusService<Of>> {
  const described = readDescription(description);
  const given = implementation as Given;
  check.options('The implementation', given, ['methods', 'properties']);
  const { methods = {}, properties = {} } = given;
  check.object('methods', methods);
  for (const name of described.methods.keys()) {
    // Peers must not reach what every object inherits, such as `toString`.
    const isInherited = methods[name] === Reflect.get(Object.prototype, name);
    check.callback(`methods.${name}`, isInherited ? undefined : methods[name]);
  }
  const values = new Properties(described, properties);
  const known = ['name', 'path', 'bus', 'replace', 'allowReplacement', ...WAIT_OPTIONS] as const;
  check.options('options', options, known);
  const path = checkName('path', options.path, 'an object path');
  const claim = claimOf(options);
  const xml = typeof description === 'string' ? description : toXml(described);

  const { signal, stop } = combine(options);
  let service: DBusService<Of> | undefined;
  try {
    service = new DBusService(
      await connectToBus(options.bus, { signal }),
      path,
      described,
      methods,
      values,
    );
    await service.start(xml, claim, signal);
    return service;
  } catch (error) {
    service?.destroy();
    throw error;
  } finally {
    stop();
  }
}
