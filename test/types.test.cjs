const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { root } = require('./harness/programs.cjs');
const { typeCheck } = require('./harness/typescript.cjs');

// Tureen's own declarations are checked too. The errors in those of @girs and node-gtk are theirs.
test.each(['gjs', 'node'])('the public types hold on %s, without skipLibCheck', async runtime => {
  const files = ['api.ts', 'dbus.ts', `${runtime}.ts`].map(name => join(__dirname, 'types', name));
  const options = { skipLibCheck: false };
  const complaints = await typeCheck(`types-${runtime}`, runtime, files, { options });
  expect(
    complaints
      .split(/^(?=\S)/m)
      .filter(each => !/^(\S*(node_modules|node-gtk-types)\/|$)/.test(each)),
  ).toEqual([]);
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
