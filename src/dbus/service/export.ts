import { WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { ignore, invalid } from '../../base/errors.js';
import type { Scope } from '../../gio/scope.js';
import { sleep } from '../../gio/sleep.js';
import type { Bus } from '../bus.js';
import { readDescription } from '../description.js';
import { setUp } from '../object.js';
import type { Checked, Description, Implementation } from '../types.js';
import { checkName } from '../values/signature.js';
import type { Claim } from './own-name.js';
import { Properties } from './properties.js';
import { DBusService, type Methods, type Offer } from './service.js';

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
  /** The interface to take from XML that has several. */
  interface?: string;
}

const EXPORT_OPTIONS = [
  'name',
  'path',
  'bus',
  'replace',
  'allowReplacement',
  'interface',
  ...WAIT_OPTIONS,
] as const;

interface Given {
  methods?: Methods;
  properties?: Record<string, unknown>;
}

function offerOf(description: Description, given: Given, wanted: string | undefined): Offer {
  const described = readDescription(description, wanted);
  check.options('The implementation', given, ['methods', 'properties']);
  const { methods = {}, properties = {} } = given;
  check.object('methods', methods);
  for (const name of described.methods.keys()) {
    // Peers must not reach what every object inherits, such as `toString`.
    const isInherited = methods[name] === Reflect.get(Object.prototype, name);
    check.callback(`methods.${name}`, isInherited ? undefined : methods[name]);
  }
  return { described, methods, properties: new Properties(described, properties) };
}

function claimOf(options: DBusExportOptions): Claim | undefined {
  const replace = check.boolean('replace', options.replace ?? false);
  const allowReplacement = check.boolean('allowReplacement', options.allowReplacement ?? false);
  if (options.name === undefined) return undefined;
  const name = checkName('name', options.name, 'a bus name');
  if (name.startsWith(':')) {
    throw invalid('name must not be a unique name, which only the bus assigns');
  }
  return { name, replace, allowReplacement };
}

/** The end of the latest export to each path that is still under way. */
const exportsUnderWay = new Map<string, Promise<unknown>>();

/**
 * Runs `work` after the earlier exports to a path. Their callers get a turn in between, since one may
 * have lost interest meanwhile, and destroy its service at once.
 */
function afterEarlierExports<T>(path: string, work: () => Promise<T>): Promise<T> {
  const earlier = exportsUnderWay.get(path);
  const result = earlier ? earlier.then(() => sleep(0)).then(work) : work();
  const ended: Promise<unknown> = result
    .then(ignore, ignore)
    .then(() => exportsUnderWay.get(path) === ended && exportsUnderWay.delete(path));
  exportsUnderWay.set(path, ended);
  return result;
}

/** The name comes last, so that a client who sees it finds every interface. */
async function startServices(
  services: DBusService<string>[],
  claim: Claim | undefined,
  scope: Scope,
): Promise<void> {
  for (const service of services) {
    scope.signal.throwIfAborted();
    await service.export();
  }
  const areNew = claim ? await Promise.all(services.map(service => service.claim(claim))) : [];
  if (!areNew.includes(true)) for (const service of services) service.invalidateAll();
}

type Offers<Of extends readonly Description[]> = {
  [Index in keyof Of]: readonly [Of[Index], NoInfer<Implementation<Of[Index]>>];
};

/** Offers an object on a bus. It rejects with `invalid-state` if its name or its path is taken. */
export function dbusExport<const Of extends Description>(
  description: Of & NoInfer<Checked<Of>>,
  implementation: NoInfer<Implementation<Of>>,
  options: DBusExportOptions,
): Promise<DBusService<Of>>;
/** Offers an object with several interfaces, and resolves with a service for each. */
export function dbusExport<const Of extends readonly Description[]>(
  interfaces: readonly [...Offers<Of>],
  options: DBusExportOptions,
): Promise<{ -readonly [Index in keyof Of]: DBusService<Of[Index]> }>;
export async function dbusExport(
  first: unknown,
  second: unknown,
  third?: unknown,
): Promise<unknown> {
  const isSeveral = Array.isArray(first);
  const options = check.options(
    'options',
    (isSeveral ? second : third) as DBusExportOptions,
    EXPORT_OPTIONS,
  );
  const offers = check.list('interfaces', isSeveral ? first : [[first, second]], (where, pair) => {
    if (!Array.isArray(pair)) {
      throw check.mismatch(where, 'a description and its implementation', pair);
    }
    return offerOf(pair[0] as Description, pair[1] as Given, options.interface);
  });
  if (offers.length === 0) throw invalid('interfaces must not be empty');
  const path = checkName('path', options.path, 'an object path');
  const claim = claimOf(options);
  const services = await setUp(options, (bus, scope) =>
    afterEarlierExports(path, async () => {
      const made = offers.map(offer => scope.add(new DBusService<string>(bus, path, offer)));
      await startServices(made, claim, scope);
      return made;
    }),
  );
  return isSeveral ? services : services[0];
}
