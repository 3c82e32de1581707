// Turns a program of many files into one module for `tureen run`.
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { root } from './system.js';

export type RuntimeName = 'gjs' | 'node';

/** It marks the lookups that the plugin makes itself. */
const OWN_LOOKUP = {};
const OWN_PLACE = /\bimport\.meta\.(url|dirname|filename)\b|\b__(dir|file)name\b/;
const LIBRARY = /(^|\/)node_modules\/(?!tureen\/|@girs\/|.*\/node_modules\/)/;

/** A command's file often has no extension. */
const LOADERS = { '': 'ts' } as const;

const OPTIONS: Record<RuntimeName, BuildOptions> = {
  gjs: {
    conditions: ['gjs'],
    target: 'firefox102',
    external: ['gi://*', 'resource://*', 'file://*', 'gi', 'system', 'gettext', 'cairo', 'console'],
  },
  node: {
    platform: 'node',
    // Packages are then resolved as Node would, without the condition `module`.
    conditions: [],
    target: `node${process.versions.node}`,
    external: ['file://*'],
  },
};

/** Names the program's own file as the one that Node has started, and gives CommonJS its `require`. */
const nodeBanner = (file: string): string =>
  `process.argv[1] = ${JSON.stringify(file)}; ` +
  'const require = (await import("node:module")).createRequire(process.argv[1]);';

/** Finds packages. A program outside any project gets this copy of Tureen. */
const packages = (runtime: RuntimeName): Plugin => ({
  name: 'packages',
  setup(bundler) {
    bundler.onResolve(
      { filter: /^[\w@][^:]*$/ },
      async ({ path, kind, resolveDir, pluginData }) => {
        if (pluginData === OWN_LOOKUP) return undefined;
        const from = (folder: string): ReturnType<typeof bundler.resolve> =>
          bundler.resolve(path, { kind, resolveDir: folder, pluginData: OWN_LOOKUP });
        const isTureen = /^tureen(\/|$)/.test(path);
        let found = await from(resolveDir);
        if (isTureen && found.errors.length > 0) found = await from(root);
        if (found.errors.length > 0 || found.external) return undefined;
        // Node loads packages itself, so that their addons and their own files are found.
        const isInstalled = isTureen || found.path.includes('/node_modules/');
        if (runtime === 'gjs' || !isInstalled || !/\.([cm]?js|node)$/.test(found.path)) {
          return { path: found.path, sideEffects: found.sideEffects };
        }
        const isRequired = kind === 'require-call';
        return { path: isRequired ? found.path : pathToFileURL(found.path).href, external: true };
      },
    );
  },
});

/** Lets each file see its own place in `import.meta` and `__dirname`, and not that of the bundle. */
const ownPlaces: Plugin = {
  name: 'own-places',
  setup(bundler) {
    bundler.onLoad({ filter: /\.[cm]?[jt]sx?$|\/[^./]+$/, namespace: 'file' }, async ({ path }) => {
      if (!OWN_PLACE.test(readFileSync(path, 'utf8'))) return undefined;
      const [url, file, folder] = [pathToFileURL(path).href, path, dirname(path)];
      const places = {
        'import.meta.url': url,
        'import.meta.filename': file,
        'import.meta.dirname': folder,
        '__filename': file,
        '__dirname': folder,
      };
      const define = Object.fromEntries(
        Object.entries(places).map(([name, value]) => [name, JSON.stringify(value)]),
      );
      const { outputFiles } = await build({
        entryPoints: [path],
        outfile: `${path}.js`,
        define,
        loader: LOADERS,
        sourcemap: 'inline',
        write: false,
        logLevel: 'silent',
      });
      return { contents: outputFiles[0]?.text, loader: 'js' };
    });
  },
};

/** Writes the module to `outfile`, and its source map beside it. It rejects with esbuild's errors. */
export async function bundle(file: string, runtime: RuntimeName, outfile: string): Promise<void> {
  const options = {
    ...OPTIONS[runtime],
    entryPoints: [file],
    outfile,
    bundle: true,
    format: 'esm',
    sourcemap: runtime === 'node' ? 'linked' : 'external',
    sourcesContent: false,
    banner: { js: runtime === 'node' ? nodeBanner(file) : '' },
    metafile: true,
    logLevel: 'silent',
    loader: LOADERS,
    plugins: [packages(runtime), ownPlaces],
  } satisfies BuildOptions;
  const { metafile } = await build(options);
  // A library from npm expects the standard `fetch`, `URL` and so on, which GJS lacks.
  if (runtime === 'gjs' && Object.keys(metafile.inputs).some(path => LIBRARY.test(path))) {
    await build({ ...options, inject: ['tureen/globals'] });
  }
}
