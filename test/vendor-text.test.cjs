// Reads a vendored module as an extension's reviewer would. bundles.test.cjs checks its calls.
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { makeKit } = require('./harness/kit.cjs');
const { root, start } = require('./harness/programs.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

test('a vendored module has no decided test, no identity function and no torn comment', async () => {
  const names = JSON.parse(readFileSync(join(root, 'dist/modules/names.json')));
  const out = join(kit.folder(), 'tureen.js');
  const command = [process.execPath, join(root, 'bin/tureen.js'), 'vendor', ...names, '--out', out];
  expect((await start(command).done).status).toBe(0);
  const text = readFileSync(out, 'utf8');
  expect(text.match(/.*(&& true|\|\| false)\).*|^ *(\w+) = \2;/gm)).toBeNull();
  expect(text.match(/^const \w+ = \(?[\w, ]*\b(\w+)\)? => \1;/gm)).toBeNull();
  expect(text.match(/^ *(\/\/|\/?\*).*\w {2,}\w.*/gm)).toBeNull();
});
