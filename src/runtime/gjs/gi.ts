import type GLibTypes from '@girs/glib-2.0';
import type GObjectTypes from '@girs/gobject-2.0';

interface Importer {
  gi: Record<string, unknown> & { versions: Record<string, string | undefined> };
  system: { version: number; gc(): void };
}

// A `gi://` import of a missing typelib fails before any code can explain it, and a dynamic
// one needs top-level await, after which a script's own MainLoop.run() stalls all promises.
declare const imports: Importer;

export function load(namespace: string, version?: string): unknown {
  const { versions } = imports.gi;
  const pinned = versions[namespace];
  if (version !== undefined) versions[namespace] = version;
  try {
    return imports.gi[namespace];
  } catch (error) {
    if (pinned === undefined) Reflect.deleteProperty(versions, namespace);
    else versions[namespace] = pinned;
    throw error;
  }
}

export const GLib = load('GLib', '2.0') as typeof GLibTypes;
export const GObject = load('GObject', '2.0') as typeof GObjectTypes;
export const System = imports.system;
