import type GLibTypes from '@girs/glib-2.0';
import type GObjectTypes from '@girs/gobject-2.0';

interface Importer {
  gi: Record<string, unknown> & { versions: Record<string, string | undefined> };
  system: { version: number; gc(): void };
}

// A `gi://` import of a missing typelib fails before any code can explain it, and a dynamic
// one needs top-level await, after which a script's own MainLoop.run() stalls all promises.
const importer = (globalThis as unknown as { imports: Importer }).imports;

export function load(namespace: string, version?: string): unknown {
  const { versions } = importer.gi;
  const pinned = versions[namespace];
  if (version !== undefined) versions[namespace] = version;
  try {
    return importer.gi[namespace];
  } catch (error) {
    if (pinned === undefined) Reflect.deleteProperty(versions, namespace);
    else versions[namespace] = pinned;
    throw error;
  }
}

export const GLib = load('GLib', '2.0') as typeof GLibTypes;
export const GObject = load('GObject', '2.0') as typeof GObjectTypes;
export const System = importer.system;

interface SearchPaths {
  prepend_search_path(path: string): void;
  prepend_library_path(path: string): void;
}

interface Repository {
  is_registered(namespace: string, version: null): boolean;
  get_version(namespace: string): string;
}

/** GJS 1.86 moved to GIRepository 3, where search paths belong to the instance. */
export function repository(): { instance: Repository; paths: SearchPaths } {
  if (System.version >= 18502) {
    const instance = (
      load('GIRepository', '3.0') as { Repository: { dup_default(): Repository & SearchPaths } }
    ).Repository.dup_default();
    return { instance, paths: instance };
  }
  const paths = (
    load('GIRepository', '2.0') as { Repository: SearchPaths & { get_default(): Repository } }
  ).Repository;
  return { instance: paths.get_default(), paths };
}
