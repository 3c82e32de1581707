// Runs the manual's recipe for a portal against the real xdg-desktop-portal.
const { prepareExample } = require('../harness/docs-world.cjs');
const { examplesOf } = require('../harness/docs.cjs');
const { makeKit } = require('../harness/kit.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

const { source, prints } = examplesOf('docs/dbus-recipes.md').find(each =>
  each.source.includes('.portal.'),
);

test.each(['gjs', 'node'])('on %s, a portal answers a request', async runtime => {
  const { run } = await prepareExample(kit, runtime, source);
  expect(await run()).toEqual({ status: 0, printed: prints });
});
