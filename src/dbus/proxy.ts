import type GioTypes from '@girs/gio-2.0';
import { Aborter, WAIT_OPTIONS, type WaitOptions, watch } from '../base/abort.js';
import { bridge } from '../base/bridge.js';
import * as check from '../base/check.js';
import { invalid } from '../base/errors.js';
import { Gio } from '../base/libraries.js';
import { TureenError } from '../runtime/error.js';
import { PROPERTIES } from '../runtime/exported.js';
import * as runtime from '../runtime/index.js';
import type { Native } from '../runtime/native.js';
import { type Bus, connectToBus, NO_TIMEOUT, within } from './bus.js';
import { type Interface, readDescription } from './description.js';
import { DBusObject } from './object.js';
import { checkName, parseArguments, type Type } from './signature.js';
import type {
  Description,
  PropertyInput,
  ProxyEvents,
  ProxyMethods,
  ProxyProperties,
  WritableName,
} from './types.js';
import { packMessage, packValue, unpackValue, type Variant } from './variant.js';

/** `signal` and `timeout` apply only to creating the proxy. */
export interface DBusProxyOptions extends WaitOptions {
  /** The service's name on the bus. */
  name: string;
  path: string;
  /** The bus to use. The default is the session bus. */
  bus?: Bus;
}

const typesOf = (...signatures: [input: string, output: string]): [Type, Type] =>
  signatures.map(each => parseArguments(PROPERTIES, each)) as [Type, Type];

/** Unpacks a reply to undefined, to its only value, or to an array of several values. */
function resultsOf(reply: Variant, { parts }: Type): unknown {
  const results = parts.map(({ text }, index) => unpackValue(reply.get_child_value(index), text));
  return results.length > 1 ? results : results[0];
}

/** A proxy for a remote object (`GDBusProxy`). It follows the service as it comes and goes. */
export class DBusProxy<Of extends Description> extends DBusObject<ProxyEvents<Of>> {
  readonly native: Native<GioTypes.DBusProxy>;
  /** Each method takes its arguments, and then `{ signal, timeout }`. */
  readonly methods: ProxyMethods<Of>;
  /** The cached property values, which the service's signals keep up to date. */
  readonly properties = Object.create(null) as ProxyProperties<Of>;
  readonly #described: Interface;
  readonly #cached = new Map<string, Variant | null>();

  /** @internal */
  constructor(native: GioTypes.DBusProxy, described: Interface) {
    const { methods, properties, signals } = described;
    const notifications = [...properties.keys()].map(name => `notify::${name}`);
    super([...signals.keys(), ...notifications, 'owner-changed']);
    this.native = native;
    this.#described = described;
    this.methods = Object.fromEntries(
      [...methods].map(([name, types]) => [
        name,
        (...args: unknown[]) => this.#call(name, types, args),
      ]),
    ) as never;

    const handlers = {
      'g-properties-changed': () => this.#readCache(),
      'notify::g-name-owner': () => {
        this.#readCache();
        this.announce('owner-changed', this.owner);
      },
      'g-signal': (_sender: string, name: string, args: Variant) => {
        // A signal whose signature differs from the description is dropped.
        if (args.get_type_string() !== signals.get(name)?.text) return;
        this.announce(name, ...(unpackValue(args) as unknown[]));
      },
    };
    for (const pair of Object.entries(handlers)) this.scope.add(runtime.listen(native, ...pair));
    this.#readCache();
  }

  /** The unique name of the service's process, or null while the service is not running. */
  get owner(): string | null {
    return this.native.g_name_owner || null;
  }

  /** Sets a property. When this resolves, `properties` has the value that the service accepted. */
  async set<Name extends WritableName<Of>>(
    name: Name,
    value: PropertyInput<Of, Name>,
    options: WaitOptions = {},
  ): Promise<void> {
    const [type, access = 'read'] = this.#described.properties.get(name) ?? [];
    if (!type || access === 'read') throw check.mismatch('name', 'a writable property', name);
    const target = [this.#described.name, name];
    await this.#call(`${PROPERTIES}.Set`, typesOf('ssv', ''), [
      ...target,
      packValue(name, type, value),
      options,
    ]);
    if (access === 'write') return;
    // A service may announce the change later, or not at all. The value is stored as it arrives,
    // since after an `await` it could overwrite a later change.
    await this.#call(`${PROPERTIES}.Get`, typesOf('ss', 'v'), [...target, options], reply =>
      this.native.set_cached_property(name, reply.get_child_value(0).get_variant()),
    );
    this.#readCache();
  }

  /** This method is not `async`, because each extra promise would slow the call down. */
  #call(
    method: string,
    [input, output]: [Type, Type],
    args: unknown[],
    read = resultsOf,
  ): Promise<unknown> {
    const count = input.parts.length;
    const finish = (result: GioTypes.AsyncResult): unknown => {
      const reply = this.native.call_finish(result);
      const type = reply.get_type_string();
      if (type === output.text) return read(reply, output);
      throw new TureenError('protocol', `${method} answered with ${type}, not ${output.text}`);
    };
    try {
      if (args.length < count || args.length > count + 1) {
        throw invalid(`${method} takes ${input.text} and options, not ${args.length} arguments`);
      }
      const parameters = packMessage(`${method}'s arguments`, input, args.slice(0, count));
      const options = check.options('options', (args[count] ?? {}) as WaitOptions, WAIT_OPTIONS);
      return bridge(
        (...rest) => this.native.call(method, parameters, 0, NO_TIMEOUT, ...rest),
        finish,
        within(this.liveScope(), options),
      );
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Copies GIO's property cache, and only then tells the listeners what has changed. */
  #readCache(): void {
    const values = this.properties as Record<string, unknown>;
    const changed = [...this.#described.properties].filter(([name, [type]]) => {
      const found = this.native.get_cached_property(name);
      const variant = found?.get_type_string() === type.text ? found : null;
      const before = this.#cached.get(name);
      if (variant && before ? variant.equal(before) : !variant && !before) return false;
      this.#cached.set(name, variant);
      values[name] = variant ? unpackValue(variant) : undefined;
      return true;
    });
    for (const [name] of changed) this.announce(`notify::${name}`, values[name]);
  }
}

/** Makes a proxy of an object on a bus. It resolves even if the service is not there yet. */
export async function dbusProxy<const Of extends Description>(
  description: Of,
  options: DBusProxyOptions,
): Promise<DBusProxy<Of>> {
  const described = readDescription(description);
  check.options('options', options, ['name', 'path', 'bus', ...WAIT_OPTIONS]);
  const name = checkName('name', options.name, 'a bus name');
  const path = checkName('path', options.path, 'an object path');
  const flags = Gio.DBusProxyFlags.GET_INVALIDATED_PROPERTIES;
  const signal = new Aborter();
  const stop = watch(options, reason => signal.abort(reason));
  try {
    const bus = await connectToBus(options.bus, { signal });
    const native = await bridge(
      (...rest) => Gio.DBusProxy.new(bus, flags, null, name, path, described.name, ...rest),
      result => Gio.DBusProxy.new_finish(result),
      { signal },
    );
    return new DBusProxy(native, described);
  } finally {
    stop();
  }
}
