import type GLibTypes from '@girs/glib-2.0';
import type TureenEvd from 'gi://TureenEvd?version=1.0';
import type TureenGio from 'gi://TureenGio?version=1.0';
import type TureenSoup from 'gi://TureenSoup?version=1.0';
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

/** The `VERSION` in the files of gir/. Raise both with any change to what they describe. */
const VERSION = 4;

const CLASSES = { TureenGio: [], TureenSoup: ['Guard'], TureenEvd: ['Promise'] };

const OUTDATED =
  'Tureen: the companion was built for another version, and is not used. Run `npx tureen build`.';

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
      const isWhole = CLASSES[name].every(member => Reflect.get(found, member));
      if (Reflect.get(found, 'VERSION') !== VERSION) console.warn(OUTDATED);
      else if (isWhole) namespace = found;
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
