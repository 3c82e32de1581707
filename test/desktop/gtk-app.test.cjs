const { join } = require('node:path');
const { root } = require('../harness/programs.cjs');
const { typeCheck } = require('../harness/typescript.cjs');
const {
  built,
  env,
  feed,
  kit,
  launch,
  run,
  screenshotPath,
  startDisplay,
  until,
} = require('./desktop.cjs');

test('the GTK app type-checks', async () => {
  expect(
    await typeCheck('gtk-app', 'node', [join(root, 'examples/gtk-app.ts')], {
      namespace: 'Gtk-4.0',
    }),
  ).toBe('');
});

test('the GTK app shows the feed, and follows it through a restart', async () => {
  const display = await startDisplay('800x400');
  Object.assign(env, { DISPLAY: display, GDK_BACKEND: 'x11', GSK_RENDERER: 'cairo' });
  const server = await feed();
  const app = launch([process.execPath, built('gtk-app.js'), server.url]);
  await until(() => server.total === 1);
  await kit.sleep(1000);
  run('import', '-window', 'root', screenshotPath('gtk-app.png'));
  for (const client of server.wss.clients) client.terminate();
  await until(() => server.total === 2);
  expect(app.output.stderr).not.toMatch(/CRITICAL|Tureen|Error/);
});
