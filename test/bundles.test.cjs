// What a program ships if it bundles Tureen with esbuild, or copies its files.
const { cpSync, existsSync, readdirSync } = require('node:fs');
const { join } = require('node:path');
const { buildSync } = require('esbuild');
const { makeKit } = require('./harness/kit.cjs');
const { root } = require('./harness/programs.cjs');
const { gjs } = require('./harness/vendoring.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

/** Unminified. It still has esbuild's few lines that name each file. */
function bundle(names, options) {
  const stdin = { contents: `export { ${names} } from 'tureen';`, resolveDir: root };
  return buildSync({
    stdin,
    bundle: true,
    write: false,
    format: 'esm',
    conditions: ['gjs'],
    target: 'firefox102',
    ...options,
  }).outputFiles[0].text;
}

describe('a bundle', () => {
  test.each([
    ['connect', /WebsocketServer =|BodyReader|HSTSEnforcer =|SQLite/],
    ['promisify, signals, Scope', /"Soup"|Deferred/],
  ])('of %s has none of the other features', (names, others) => {
    const text = bundle(names);
    expect(others.exec(text)?.[0]).toBeUndefined();
  });

  test('keeps no function or class that is not asked for, but the bases of its classes', () => {
    const text = bundle('TureenError, Headers');
    expect(text.match(/(?<=^var )\w+(?=(\$\d)? = class)/gm).sort()).toEqual([
      'Headers',
      'Printable',
      'Resource',
      'TureenError',
    ]);
  });
});

test('the four released files work from a copy of the folder, with no bundler', async () => {
  const cwd = kit.folder();
  for (const name of readdirSync(join(root, 'dist/gjs')).filter(each => each.endsWith('.js'))) {
    cpSync(join(root, 'dist/gjs', name), join(cwd, name));
  }
  expect(existsSync(join(cwd, 'evd.js'))).toBe(true);
  expect(
    await gjs(
      cwd,
      `import { Scope } from './gio.js'; import * as all from './index.js'; import { WebSocket } from './web.js';
    print(all.Scope === Scope, WebSocket.OPEN, new all.Session() instanceof all.HttpSession);`,
    ),
  ).toBe('true 1 true\n');
});
