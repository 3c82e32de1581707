// Builds dist/:
//   modules/  each source file as JavaScript, with its comments, for `tureen vendor`
//   gjs/      the entry points as ES modules. Shared code is in a few files, as each costs import time
//   node/     the same as CommonJS, with ES wrappers so that `import` and `require` share one copy
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { transformSync } from 'esbuild';
import { rollup } from 'rollup';
import { dts } from 'rollup-plugin-dts';
import ts from 'typescript';
import { root } from '../bin/system.js';
import { formatTypes } from '../bin/vendor.js';
import { withoutIdleCalls, withoutRegions } from '../bin/vendor-prune.js';
import { camelCaseOptions } from './camel-case.cjs';
import { bundlePackages, copyPackageTypes, noticeFor } from './web-packages.js';

process.chdir(root);

const ENTRIES = ['index', 'gio', 'evd', 'web', 'globals', 'globals/install'];
/** Where a file imports `./gjs/`, Node's build takes `./node/`. */
const OF_GJS = /^(\.\/|.*\/web\/globals\/)gjs\//;
const BLANK = '// A blank line, which tsc would drop.';
const sources = new Map(
  readdirSync('src', { recursive: true })
    .filter(name => name.endsWith('.ts'))
    .map(name => [name.replace(/\.ts$/, '.js'), readFileSync(`src/${name}`, 'utf8')]),
);

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/**
 * Without its types. Its name and the comment at its head become one block, which a bundler keeps
 * whole.
 */
function toJavaScript(name, source) {
  const [comment] = /^(\/\/.*\n)+\n|/.exec(source);
  const lines = comment.replace(/^\/\//gm, ' *').replace(/\n$/, '');
  const head = lines ? `/* ${name}\n${lines} */\n\n` : `/* ${name} */\n\n`;
  const body = source.slice(comment.length);
  const compilerOptions = { target: 'es2022', module: 'es2022', verbatimModuleSyntax: true };
  const { outputText } = ts.transpileModule(body.replaceAll('\n\n', `\n\n${BLANK}\n`), {
    compilerOptions,
  });
  return `${head}${outputText.replaceAll(BLANK, '')}`;
}

function buildModules() {
  for (const [name, source] of sources) write(`dist/modules/${name}`, toJavaScript(name, source));
}

/**
 * Which shared file a module goes to. Evd's go into their entry point. On GJS each standard class
 * has a file of its own, so that a bundler can drop it whole.
 */
function chunkOf(path, runtime) {
  const [, name] = path.split('/dist/modules/');
  if (name.startsWith('soup/')) return 'soup';
  if (/^(runtime|base|gio)\//.test(name)) return 'core';
  if (/^web(\/[^/]*)?\.js$/.test(name)) return 'web';
  if (!name.startsWith('web/')) return undefined;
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

/** GJS's files have no use for what only Node needs. */
const pruned = (code, runtime) =>
  runtime === 'gjs' ? withoutIdleCalls(withoutRegions(code, ['node'])) : code;

/** Gives the names that each entry point exports. */
async function link(runtime, format, esbuildOptions) {
  const bundle = await rollup({
    input: Object.fromEntries(ENTRIES.map(name => [name, `dist/modules/${name}.js`])),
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
        transform: code => tidy(transformSync(pruned(code, runtime), esbuildOptions).code),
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

function buildTypes() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = [
    '--noEmit',
    'false',
    '--emitDeclarationOnly',
    '--noCheck',
    '--outDir',
    'dist/gjs/types',
  ];
  execFileSync(process.execPath, [tsc, ...flags], { stdio: 'inherit' });
  for (const name of ['signals-gjs.d.ts', 'signals-node.d.ts']) {
    cpSync(`types/${name}`, `dist/gjs/types/${name}`);
  }
  copyPackageTypes('dist/gjs/types');
  cpSync('dist/gjs/types', 'dist/node/types', { recursive: true });
  for (const name of ['runtime/index', 'web/globals/classes', 'globals']) {
    const selector = `dist/node/types/${name}.d.ts`;
    write(selector, readFileSync(selector, 'utf8').replaceAll('/gjs/', '/node/'));
  }
  rmSync('dist/node/types/web/globals/gjs', { recursive: true });

  for (const name of ENTRIES) {
    const up = name.includes('/') ? '..' : '.';
    for (const file of [`gjs/${name}.d.ts`, `node/${name}.d.ts`, `node/${name}.d.mts`]) {
      write(`dist/${file}`, `export * from '${up}/types/${name}.js';\n`);
    }
  }
}

/** All that can be vendored, with its types in one file. */
async function buildVendorEntry(names) {
  write('dist/modules/names.json', JSON.stringify([...new Set(names)].sort()));
  const entry = "export * from './index.js';\nexport * from './web.js';\n";
  write('dist/modules/vendor.js', entry);
  write('dist/gjs/types/vendor.d.ts', entry);
  const bundle = await rollup({
    input: 'dist/gjs/types/vendor.d.ts',
    external: /^(@girs\/|gi:)/,
    treeshake: { moduleSideEffects: false },
    plugins: [dts()],
  });
  const { output } = await bundle.generate({});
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
for (const name of ENTRIES) {
  write(
    `dist/node/${name}.mjs`,
    `import { createRequire } from 'node:module';
export const { ${exported[name].join(', ')} } = createRequire(import.meta.url)('./${basename(name)}.js');\n`,
  );
}
buildTypes();
await buildVendorEntry([...exported.index, ...exported.web]);
for (const unused of ['runtime/node', 'web/globals', 'globals', 'globals.js']) {
  rmSync(`dist/modules/${unused}`, { recursive: true });
}
