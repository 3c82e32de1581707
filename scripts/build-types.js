// Builds the declarations in dist/. Those for GJS import @girs. Those for Node must not, since
// @girs declares GJS's globals, so they get stand-ins for the types that node-gtk generates.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { copyPackageTypes } from './web-packages.js';

const NAMESPACES = { glib: 'GLib-2.0', gobject: 'GObject-2.0', gio: 'Gio-2.0', soup: 'Soup-3.0' };
const OF_GIRS = /^import type (\w+) from '@girs\/([a-z]+)-[\d.]+';$/gm;

/** node-gtk gives an interface no prototype, so its type is taken from a function that has it. */
const INTERFACES = {
  File: 'Namespace extends { File: { newForPath(path: string): infer Found } }',
  AsyncResult: 'Namespace extends { busGetFinish(result: infer Found): unknown }',
};

export function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

const declarationsIn = folder =>
  readdirSync(folder, { recursive: true })
    .filter(name => name.endsWith('.d.ts'))
    .map(name => join(folder, name));

/** Removes the files that no entry point leads to. They import what users do not have. */
function keepReachable(folder, entries) {
  const reached = new Set(entries.map(name => join(folder, `${name}.d.ts`)));
  for (const path of reached) {
    const imports = readFileSync(path, 'utf8').matchAll(
      /(?:from |import\(?) ?['"](\..*?)\.js['"]/g,
    );
    for (const [, name] of imports) reached.add(join(dirname(path), `${name}.d.ts`));
  }
  for (const path of declarationsIn(folder)) if (!reached.has(path)) rmSync(path);
}

function standInFor(namespace, names) {
  const typeOf = name =>
    INTERFACES[name] ?? `Namespace extends { ${name}: { prototype: infer Found } }`;
  return [
    '// @ts-ignore -- a program need not have generated these types',
    `import type Generated from 'gi:${namespace}';`,
    '// @ts-ignore -- a program need not have generated these types',
    "import type { require } from 'node-gtk';",
    '/** This is what node-gtk gives for a namespace whose types have not been generated. */',
    'type Untyped = ReturnType<typeof require>;',
    ...[...names].flatMap(name => [
      `type Find${name}<Namespace> = ${typeOf(name)} ? Found : Untyped;`,
      `export type ${name}<_ = unknown> = Find${name}<typeof Generated>;`,
    ]),
    'export {};\n',
  ].join('\n');
}

function replaceGirs(folder) {
  const used = Object.fromEntries(Object.keys(NAMESPACES).map(name => [name, new Set()]));
  for (const path of declarationsIn(folder)) {
    const text = readFileSync(path, 'utf8');
    const replaced = text.replace(OF_GIRS, (_, local, library) => {
      const code = text.replace(/\/\*[^]*?\*\//g, '');
      for (const [, name] of code.matchAll(RegExp(`\\b${local}\\.(\\w+)`, 'g'))) {
        used[library].add(name);
      }
      const standIn = relative(dirname(path), join(folder, 'namespaces', library));
      return `import type * as ${local} from './${standIn}.js';`;
    });
    writeFileSync(path, replaced);
  }
  for (const [library, names] of Object.entries(used)) {
    write(join(folder, 'namespaces', `${library}.d.ts`), standInFor(NAMESPACES[library], names));
  }
}

export function buildTypes(entries) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = '--noEmit false --emitDeclarationOnly --noCheck --outDir dist/gjs/types';
  execFileSync(process.execPath, [tsc, ...flags.split(' ')], { stdio: 'inherit' });
  for (const name of ['signals-gjs.d.ts', 'signals-node.d.ts']) {
    cpSync(`types/${name}`, `dist/gjs/types/${name}`);
  }
  copyPackageTypes('dist/gjs/types');
  cpSync('dist/gjs/types', 'dist/node/types', { recursive: true });
  for (const name of ['runtime/native', 'web/dom', 'web/globals/classes', 'globals']) {
    const selector = `dist/node/types/${name}.d.ts`;
    write(selector, readFileSync(selector, 'utf8').replaceAll('/gjs/', '/node/'));
  }
  for (const runtime of ['gjs', 'node']) keepReachable(`dist/${runtime}/types`, entries);
  replaceGirs('dist/node/types');

  for (const name of entries) {
    const up = name.includes('/') ? '..' : '.';
    for (const file of [`gjs/${name}.d.ts`, `node/${name}.d.ts`, `node/${name}.d.mts`]) {
      write(`dist/${file}`, `export * from '${up}/types/${name}.js';\n`);
    }
  }
}
