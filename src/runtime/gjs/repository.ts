// Asks GIRepository about namespaces and methods.

import type GObjectTypes from '@girs/gobject-2.0';
import { type Ask, parametersOf } from '../parameter.js';
import type { Runtime } from '../runtime.js';
import { GObject } from './gi.js';
import { load } from './load.js';
import { hasRepository3 } from './system.js';

type Functions = Record<string, ((...args: unknown[]) => unknown) | undefined>;

interface Repository {
  is_registered(namespace: string, version: null): boolean;
  get_version(namespace: string): string;
  find_by_name(namespace: string, name: string): unknown;
  find_by_gtype(type: GObjectTypes.GType): unknown;
}

interface SearchPaths {
  prepend_search_path(path: string): void;
  prepend_library_path(path: string): void;
}

const library = (): { Repository: Functions } =>
  load('GIRepository', hasRepository3 ? '3.0' : '2.0') as { Repository: Functions };

const repository = (): Repository =>
  library().Repository[hasRepository3 ? 'dup_default' : 'get_default']?.() as Repository;

export const loadedVersion: Runtime['loadedVersion'] = namespace =>
  repository().is_registered(namespace, null) ? repository().get_version(namespace) : null;

export const searchPaths = (): SearchPaths =>
  (hasRepository3 ? repository() : library().Repository) as unknown as SearchPaths;

const ask: Ask = (info, kind, name, ...args) => {
  if (!hasRepository3 && kind !== 'base') {
    return (library() as unknown as Functions)[`${kind}_info_${name}`]?.(info, ...args);
  }
  if (name === 'get_array_length') {
    const [hasLength, index] = (info as Functions).get_array_length_index?.() as [boolean, number];
    return hasLength ? index : -1;
  }
  return (info as Functions)[name === 'get_type' ? 'get_type_info' : name]?.(...args);
};

/** A namespace, a class or an instance. */
interface Described {
  __name__?: string;
  $gtype?: GObjectTypes.GType;
  constructor?: Described;
}

/** Finds a method in the type itself, then in its parents, then in its interfaces. */
function findFunction({ __name__, $gtype, constructor }: Described, name: string): unknown {
  if (__name__) return repository().find_by_name(__name__, name);
  const types = [];
  for (let type = $gtype ?? constructor?.$gtype; type; type = GObject.type_parent(type)) {
    types.push(type);
  }
  for (const type of [...types, ...types.flatMap(each => GObject.type_interfaces(each))]) {
    const info = repository().find_by_gtype(type);
    const kind = GObject.type_is_a(type, GObject.TYPE_INTERFACE) ? 'interface' : 'object';
    const found = info && ask(info, kind, 'find_method', name);
    if (found) return found;
  }
  return null;
}

export const parameters: Runtime['parameters'] = (target, method) => {
  // The source text of a subclass's override starts with its name. Introspected functions, GJS's
  // own overrides and Gio._promisify's wrappers start with `function` or `method`.
  if (!/^(function|method)\b/.test(String((target as Functions)[method]))) return null;
  const info = findFunction(target as Described, method);
  return info ? parametersOf(info, ask) : null;
};
