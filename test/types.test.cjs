const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { root } = require('./harness/programs.cjs');
const { typeCheck } = require('./harness/typescript.cjs');

test.each(['gjs', 'node'])('the public types hold on %s', async runtime => {
  expect(
    await typeCheck(
      `types-${runtime}`,
      runtime,
      ['api.ts', 'dbus.ts', `${runtime}.ts`].map(name => join(__dirname, 'types', name)),
    ),
  ).toBe('');
});

test('no declaration says any', () => {
  const folder = join(root, 'dist/gjs/types');
  const declarations = readdirSync(folder, { recursive: true }).filter(name =>
    name.endsWith('.d.ts'),
  );
  expect(declarations).toContain('index.d.ts');
  expect(
    declarations.filter(name =>
      /\bany\b(?!\()/.test(readFileSync(join(folder, name), 'utf8').replace(/\/\*.*?\*\//gs, '')),
    ),
  ).toEqual([]);
});
