// Builds dist/gjs (ESM) and dist/node (CommonJS, with ESM wrappers so that `import` and
// `require` share one copy). A layer becomes one file: each further module costs import time.
import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { root } from '../bin/system.js';
import { camelCaseOptions } from './camel-case.cjs';

process.chdir(root);

const entries = ['index', 'gio', 'evd', 'web'];
const entryPoints = { core: 'src/gio/core.ts', soup: 'src/soup/core.ts', ...Object.fromEntries(entries.map(name => [name, `src/${name}.ts`])) };
const sources = readdirSync('src', { recursive: true }).filter(name => name.endsWith('.ts')).map(name => readFileSync(`src/${name}`, 'utf8')).join('\n');

function bundle(runtime, options) {
  const layers = {
    name: 'layers',
    setup({ onResolve }) {
      onResolve({ filter: /\/gio\/core\.js$/ }, () => ({ path: './core.js', external: true }));
      onResolve({ filter: /\/soup\/core\.js$/ }, () => ({ path: './soup.js', external: true }));
      onResolve({ filter: /\/gjs\/adapter\.js$/ }, () => ({ path: `${root}/src/runtime/${runtime}/adapter.ts` }));
    },
  };
  return build({ entryPoints, outdir: `dist/${runtime}`, bundle: true, metafile: true, plugins: [layers], logLevel: 'warning', ...options });
}

rmSync('dist', { recursive: true, force: true });

const { metafile } = await bundle('gjs', { format: 'esm', platform: 'neutral', target: 'firefox102' });
await bundle('node', { format: 'cjs', platform: 'node', target: 'node20', packages: 'external', ...camelCaseOptions(sources) });
writeFileSync('dist/node/package.json', '{ "type": "commonjs" }\n');

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--noEmit', 'false', '--emitDeclarationOnly', '--noCheck', '--outDir', 'dist/gjs/types'], { stdio: 'inherit' });
cpSync('dist/gjs/types', 'dist/node/types', { recursive: true });
const selector = 'dist/node/types/runtime/index.d.ts';
writeFileSync(selector, readFileSync(selector, 'utf8').replaceAll('./gjs/', './node/'));

for (const name of entries) {
  const declarations = `export * from './types/${name}.js';\n`;
  for (const file of [`gjs/${name}.d.ts`, `node/${name}.d.ts`, `node/${name}.d.mts`]) writeFileSync(`dist/${file}`, declarations);
  const names = metafile.outputs[`dist/gjs/${name}.js`].exports.join(', ');
  writeFileSync(`dist/node/${name}.mjs`,
    `import { createRequire } from 'node:module';\nexport const { ${names} } = createRequire(import.meta.url)('./${name}.js');\n`);
}
