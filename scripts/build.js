// Builds dist/:
//   cli/      the command line
//   modules/  each source file as JavaScript, with its comments, for `tureen vendor`
//   gjs/      the entry points as ES modules. Shared code is in a few files, as each costs import time
//   node/     the same as CommonJS, with ES wrappers so that `import` and `require` share one copy
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transformSync } from 'esbuild';
import { rollup } from 'rollup';
import { dts } from 'rollup-plugin-dts';
import ts from 'typescript';
import { buildTypes, write } from './build-types.js';
import { camelCaseOptions } from './camel-case.cjs';
import { bundlePackages, noticeFor } from './web-packages.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const ENTRIES = ['index', 'gio', 'dbus', 'evd', 'web', 'globals', 'globals/install'];
/** This entry point is for the command line alone. */
const ALL_ENTRIES = [...ENTRIES, 'describe'];
const VENDORED = ['index', 'dbus', 'web'];
/** Where a file imports from a folder `gjs`, Node's build takes the folder `node` beside it. */
const OF_GJS = /^\..*\/gjs\/|^\.\/gjs\//;
/** The comments that are meant for ESLint and tsc. */
const FOR_TOOLS = /^ *\/\/ eslint-.*\n|^ *\/\*\* @internal \*\/\n|@internal /gm;
const BLANK = '// A blank line, which tsc would drop.';
const sources = new Map(
  readdirSync('src', { recursive: true })
    .filter(name => name.endsWith('.ts'))
    .map(name => [name.replace(/\.ts$/, '.js'), readFileSync(`src/${name}`, 'utf8')]),
);

/**
 * Without its types. Its name and the comment at its head become one block, which a bundler keeps
 * whole.
 */
function toJavaScript(name, source) {
  const [comment] = /^(\/\/.*\n)+\n|/.exec(source);
  const lines = comment.replace(/^\/\//gm, ' *').replace(/\n$/, '');
  const head = lines ? `/* ${name}\n${lines} */\n\n` : `/* ${name} */\n\n`;
  const body = source.slice(comment.length).replace(FOR_TOOLS, '');
  const compilerOptions = { target: 'es2022', module: 'es2022', verbatimModuleSyntax: true };
  const { outputText } = ts.transpileModule(body.replaceAll('\n\n', `\n\n${BLANK}\n`), {
    compilerOptions,
  });
  return `${head}${outputText.replaceAll(BLANK, '')}`;
}

function buildModules() {
  for (const [name, source] of sources) {
    const folder = name.startsWith('cli/') ? 'dist' : 'dist/modules';
    write(`${folder}/${name}`, toJavaScript(name, source));
  }
}

/**
 * Which shared file a module goes to. Those of Evd go into their entry point. On GJS each standard class
 * has a file of its own, so that a bundler can drop it whole.
 */
function chunkOf(path, runtime) {
  const [, name] = path.split('/dist/modules/');
  // The standard Headers of `tureen/globals` needs these, but not libsoup.
  if (/^soup\/(headers|fields|mime)\.js$/.test(name)) return 'headers';
  if (/^soup\/|^runtime\/(soup\/|\w+\/soup\.js)/.test(name)) return 'soup';
  if (name.startsWith('dbus/')) return 'bus';
  if (/^(runtime|base|gio)\//.test(name)) return 'core';
  if (!name.startsWith('web/')) return undefined;
  if (!name.startsWith('web/globals/')) {
    const own = name.endsWith('/dom.js') ? 'socket-events' : basename(name, '.js');
    return runtime === 'node' ? 'web-standard' : `web-${own}`;
  }
  if (runtime === 'node' || name.endsWith('/classes.js')) return 'globals/standard';
  return `globals/${basename(name, '.js')}`;
}

/**
 * esbuild drops some comments and puts the rest on lines of their own. Every import would have to
 * read them. And tsc has moved the body of each one-line `if` and `for` to a second line.
 */
const tidy = code =>
  code
    .replace(/^ *(\/\/.*|\/\*\*[^]*?\*\/)\n/gm, '')
    .replace(/^( *(?:(?:else )?(?:if|for|while) \(.*\)|else))\n +/gm, '$1 ');

/** Gives the names that each entry point exports. */
async function link(runtime, format, esbuildOptions) {
  const bundle = await rollup({
    input: Object.fromEntries(ALL_ENTRIES.map(name => [name, `dist/modules/${name}.js`])),
    external: /^node:/,
    treeshake: { moduleSideEffects: false },
    onwarn(warning) {
      throw new Error(warning.message);
    },
    plugins: [
      {
        name: 'runtime',
        resolveId: (path, importer) =>
          OF_GJS.test(path) ? join(dirname(importer), path.replace('gjs', runtime)) : null,
        transform: code => tidy(transformSync(code, esbuildOptions).code),
      },
    ],
  });
  const { output } = await bundle.write({
    dir: `dist/${runtime}`,
    format,
    generatedCode: 'es2015',
    manualChunks: path => chunkOf(path, runtime),
    onlyExplicitManualChunks: true,
    banner: noticeFor,
    chunkFileNames: '[name].js',
    minifyInternalExports: false,
    hoistTransitiveImports: false,
  });
  return Object.fromEntries(output.map(({ name, exports }) => [name, exports]));
}

/** All that can be vendored, with its types in one file. */
async function buildVendorEntry(names) {
  write('dist/modules/names.json', JSON.stringify([...new Set(names)].sort()));
  const entry = VENDORED.map(name => `export * from './${name}.js';\n`).join('');
  write('dist/modules/vendor.js', entry);
  write('dist/gjs/types/vendor.d.ts', entry);
  const bundle = await rollup({
    input: 'dist/gjs/types/vendor.d.ts',
    external: /^(@girs\/|gi:)/,
    treeshake: { moduleSideEffects: false },
    plugins: [dts()],
  });
  const { output } = await bundle.generate({});
  const { formatTypes } = await import('../dist/cli/vendor.js');
  write('dist/modules/vendor.d.ts', await formatTypes(output[0].code));
  rmSync('dist/gjs/types/vendor.d.ts');
}

rmSync('dist', { recursive: true, force: true });
buildModules();
bundlePackages();
await link('gjs', 'es', { target: 'firefox102' });
const exported = await link('node', 'cjs', {
  target: 'node20',
  ...camelCaseOptions([...sources.values()].join('\n')),
});
write('dist/node/package.json', '{ "type": "commonjs", "sideEffects": ["./globals/install.*"] }\n');
for (const name of ALL_ENTRIES) {
  write(
    `dist/node/${name}.mjs`,
    `import { createRequire } from 'node:module';
export const { ${exported[name].join(', ')} } = createRequire(import.meta.url)('./${basename(name)}.js');\n`,
  );
}
buildTypes(ENTRIES);
await buildVendorEntry(VENDORED.flatMap(name => exported[name]));
for (const unused of [
  'runtime/node',
  'web/node',
  'web/globals',
  'globals',
  'globals.js',
  'describe.js',
]) {
  rmSync(`dist/modules/${unused}`, { recursive: true });
}
