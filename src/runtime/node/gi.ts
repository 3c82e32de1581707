import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import type GObjectTypes from '@girs/gobject-2.0';
import type TureenGio from 'gi://TureenGio?version=1.0';
import { findCompanion, type Loader } from '../companion.js';
import { TureenError } from '../error.js';
import { changed } from '../reliance.js';
import type { Runtime } from '../runtime.js';

interface NodeGtk {
  require(namespace: string, version: string | null): unknown;
  prependSearchPath(path: string): void;
  prependLibraryPath(path: string): void;
  getGType(value: unknown): GObjectTypes.GType;
  System: { refCount(object: GObjectTypes.Object): number };
  _GIRepository?: Record<string, (this: unknown, ...args: unknown[]) => unknown>;
}

function loadNodeGtk(): NodeGtk {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- this build is CommonJS, and the failure needs explaining
    return require('node-gtk') as NodeGtk;
  } catch (error) {
    const reason = (error as Error).message.split('\n')[0] ?? '';
    throw new TureenError(
      'unsupported',
      `On Node, Tureen needs node-gtk, which did not load (${reason}). It comes with \`npm install node-gtk\` once npm may run its build script; \`npx tureen doctor\` gives the commands.`,
    );
  }
}

export const gi = loadNodeGtk();

/** Calls a method of GIRepository, such as `BaseInfo_get_name`. */
export function introspectOn(self: unknown, name: string, ...args: unknown[]): unknown {
  const method = gi._GIRepository?.[name];
  if (!method) throw changed(`node-gtk's _GIRepository.${name}`);
  return method.call(self, ...args);
}

/** Calls a function of GIRepository, such as `arg_info_get_type`. */
export function introspect(name: string, ...args: unknown[]): unknown {
  return introspectOn(undefined, name, ...args);
}

/** Calls a method of the default repository. */
export function repository(method: string, ...args: unknown[]): unknown {
  return introspectOn(introspect('Repository_get_default'), `Repository_${method}`, ...args);
}

/** The classes whose instances are given to our callbacks. */
const CALLBACK_CLASSES: Record<string, string[]> = {
  Gio: ['Task', 'FilterInputStream'],
  Soup: ['HSTSPolicy', 'ServerMessage', 'WebsocketConnection'],
};

const loaded = new Map<string, unknown>();
const unprepared: string[] = [];

/**
 * Reads the callback classes, which makes node-gtk set them up. A class that node-gtk first meets
 * among a callback's arguments gets no methods.
 */
export function prepareClasses(): void {
  for (const namespace of unprepared.splice(0)) {
    for (const name of CALLBACK_CLASSES[namespace] ?? []) {
      Reflect.get(loaded.get(namespace) as object, name);
    }
  }
}

export function load(namespace: string, version: string): unknown {
  if (loaded.has(namespace)) return loaded.get(namespace);
  // node-gtk caches by name alone, failures included, so the repository is asked first.
  if (!repository('is_registered', namespace, version)) {
    repository('require', namespace, version, 0);
  }
  loaded.set(namespace, gi.require(namespace, version));
  unprepared.push(namespace);
  return loaded.get(namespace);
}

export const GLib = load('GLib', '2.0') as typeof GLibTypes;
export const GObject = load('GObject', '2.0') as typeof GObjectTypes;
export const Gio = load('Gio', '2.0') as typeof GioTypes;

const loader: Loader = {
  packageFolders: () => [`${__dirname}/../..`],
  load,
  addSearchPath(typelibs, libraries) {
    gi.prependSearchPath(typelibs);
    gi.prependLibraryPath(libraries);
  },
};

export const loadCompanion: Runtime['loadCompanion'] = name => findCompanion(loader, name);

export function companion(): typeof TureenGio | null {
  return loadCompanion('TureenGio');
}
