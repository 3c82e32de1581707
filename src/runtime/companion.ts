import type TureenEvd from 'gi://TureenEvd?version=1.0';
import type TureenGio from 'gi://TureenGio?version=1.0';
import type TureenSoup from 'gi://TureenSoup?version=1.0';
import type GLibTypes from '@girs/glib-2.0';
import { TureenError } from './error.js';

export interface Namespaces {
  TureenGio: typeof TureenGio;
  TureenSoup: typeof TureenSoup;
  TureenEvd: typeof TureenEvd;
}

export interface Loader {
  /** Returns the folders where the package may be installed. */
  packageFolders(): string[];
  load(namespace: string, version: string): unknown;
  addSearchPath(typelibs: string, libraries: string): void;
}

const CLASSES = { TureenGio: [], TureenSoup: ['Guard'], TureenEvd: ['Promise'] };

const loaded: { [Name in keyof Namespaces]?: Namespaces[Name] | null } = {};

/** Loads a companion namespace from the package's build, or else the system's, or returns null. */
export function findCompanion<Name extends keyof Namespaces>(
  loader: Loader,
  name: Name,
): Namespaces[Name] | null {
  const known = loaded[name];
  if (known !== undefined) return known;

  const GLib = loader.load('GLib', '2.0') as typeof GLibTypes;
  let namespace: Namespaces[Name] | null = null;
  if (GLib.getenv('TUREEN_COMPANION') !== '0') {
    const libraries = loader
      .packageFolders()
      .map(folder => `${folder}/companion/lib`)
      .find(folder =>
        GLib.file_test(`${folder}/girepository-1.0/${name}-1.0.typelib`, GLib.FileTest.EXISTS),
      );
    if (libraries !== undefined) loader.addSearchPath(`${libraries}/girepository-1.0`, libraries);
    try {
      const found = loader.load(name, '1.0') as Namespaces[Name];
      // A typelib loads even if its shared library is missing, but its classes do not.
      if (CLASSES[name].every(member => Reflect.get(found, member))) namespace = found;
    } catch {
      // The companion is optional.
    }
  }
  loaded[name] = namespace;
  return namespace;
}

export function needsCompanion(feature: string): TureenError {
  return new TureenError(
    'unsupported',
    `${feature} needs Tureen's C companion, which was not found. Build it with \`npx tureen build\`; docs/runtimes.md says where it is looked for.`,
  );
}
