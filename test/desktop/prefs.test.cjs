// The example extension's prefs.js, in a real window of libadwaita.
const { readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { built, env, kit, launch, startDisplay } = require('./desktop.cjs');

test('the preferences window checks its source, and closing it ends the request', async () => {
  let answered = 0;
  const { url } = await kit.httpServer((_, response) => ++answered === 1 && response.end('{}'));
  Object.assign(env, {
    DISPLAY: await startDisplay(),
    POLLED_LOAD_URL: url,
    GSK_RENDERER: 'cairo',
  });

  // Only the Shell's own service for preferences has the base class, which adds nothing that this uses.
  const program = join(kit.folder(), 'prefs.js');
  writeFileSync(
    program,
    `${readFileSync(built('plain-extension/prefs.js'), 'utf8')
      .replace(/^import \{ ExtensionPreferences.*/m, 'class ExtensionPreferences {}')
      .replace('./lib', `file://${built('plain-extension/lib')}`)}
    Adw.init();
    const sleep = milliseconds => new Promise(resolve => setTimeout(resolve, milliseconds));
    function rowIn(widget) {
      if (!widget || widget instanceof Adw.ActionRow) return widget;
      return rowIn(widget.get_first_child()) ?? rowIn(widget.get_next_sibling());
    }
    for (const isAnswered of [true, false]) {
      const window = new Adw.PreferencesWindow();
      new PolledLoadPreferences().fillPreferencesWindow(window);
      window.present();
      const row = rowIn(window);
      while (isAnswered && row.subtitle === 'Checking…') await sleep(20);
      window.close();
      await sleep(isAnswered ? 0 : 5500);
      print(row.subtitle, window.visible);
    }`,
  );
  const { stdout, stderr } = await launch(['gjs', '-m', program]).done;
  expect(stdout).toBe('Reachable false\nChecking… false\n');
  expect(stderr).not.toMatch(/Gjs|tureen|libsoup/i);
});
