// The example extensions in this system's own GNOME Shell, without a display and without the
// companion.
const { cpSync, readdirSync, readlinkSync } = require('node:fs');
const { built, env, feed, kit, launch, run, screenshotPath, until } = require('./desktop.cjs');

test.each([
  ['shell-extension', 'live-load@tureen.example'],
  ['plain-extension', 'polled-load@tureen.example'],
])(
  '%s shows its value, and 50 rounds of enable and disable leave nothing behind',
  async (name, UUID) => {
    const server = await feed();
    // Or a slow machine would find the idle connection gone.
    server.wss.options.server.keepAliveTimeout = 0;
    server.wss.options.server.on('request', (_, response) => {
      server.total++;
      response.end('{ "load": "0.42" }');
    });
    const extensions = `${env.XDG_DATA_HOME}/gnome-shell/extensions`;
    const version = /\d+/.exec(run('gnome-shell', '--version'))[0];
    cpSync(built(version < 45 ? `${name}-43` : name), `${extensions}/${UUID}`, { recursive: true });
    Object.assign(env, {
      LIVE_LOAD_FEED: server.url,
      POLLED_LOAD_URL: server.url.replace('ws', 'http'),
      TUREEN_COMPANION: '0',
    });
    const shell = launch([
      'gnome-shell',
      '--headless',
      '--no-x11',
      '--virtual-monitor',
      '800x400',
      '--unsafe-mode',
    ]);
    const call = (method, ...args) =>
      run(
        'gdbus',
        'call',
        '--session',
        '-d',
        'org.gnome.Shell',
        '-o',
        '/org/gnome/Shell',
        '-m',
        `org.gnome.Shell.${method}`,
        ...args,
      );
    const evaluate = code =>
      JSON.parse(/^\(true, '(.*)'\)$/s.exec(call('Eval', JSON.stringify(code)).trim())[1]);
    const label = () => evaluate(`Main.panel.statusArea['${UUID}']?.first_child.text ?? null`);
    await until(
      () => evaluate('!Main.layoutManager._startingUp'),
      () => shell.output.stderr,
    );
    evaluate('Main.overview.hide(), Main.messageTray.hide(), 0');

    async function round(whileOn) {
      call('Extensions.EnableExtension', UUID);
      await whileOn();
      call('Extensions.DisableExtension', UUID);
      await until(() => label() === null && server.wss.clients.size === 0);
    }
    const showsValue = () =>
      until(
        () => label() === 'Load 0.42',
        () => shell.output.stderr,
      );
    const descriptors = `/proc/${shell.child.pid}/fd`;
    const holdings = () => ({
      sockets: readdirSync(descriptors).filter(name =>
        readlinkSync(`${descriptors}/${name}`).startsWith('socket:'),
      ).length,
      ...evaluate(`(() => {
      const { Gio, GLib, GObject } = imports.gi;
      const [monitor, last, found] = [Gio.NetworkMonitor.get_default(), GLib.idle_add(0, () => false), []];
      let sources = 0;
      for (let id = 1; id < last; id++) if (GLib.MainContext.default().find_source_by_id(id)) sources++;
      for (let id; (id = GObject.signal_handler_find(monitor, GObject.SignalMatchType.UNBLOCKED, 0, 0, null, null, null)); found.push(id)) GObject.signal_handler_block(monitor, id);
      for (const id of found) GObject.signal_handler_unblock(monitor, id);
      return { sources, handlers: found.length };
    })()`),
    });

    let whileOn;
    await round(async () => {
      await showsValue();
      await kit.sleep(1500);
      run(
        'gdbus',
        'call',
        '--session',
        '-d',
        'org.gnome.Shell',
        '-o',
        '/org/gnome/Shell/Screenshot',
        '-m',
        'org.gnome.Shell.Screenshot.Screenshot',
        'false',
        'false',
        screenshotPath(`${name}-${version}.png`),
      );
      whileOn = holdings();
    });
    await kit.sleep(500);
    const [before, logged] = [holdings(), shell.output.stderr.length];
    // The probe can see all three.
    for (const kind of ['sockets', 'sources', 'handlers']) {
      expect(whileOn[kind]).toBeGreaterThan(before[kind]);
    }

    // Every fifth is disabled while it is still connecting.
    for (let count = 0; count < 50; count++) await round(count % 5 === 0 ? () => {} : showsValue);
    evaluate('imports.system.gc(), 0');
    await until(() => Object.entries(holdings()).every(([name, count]) => count <= before[name]));
    expect(server.total).toBeGreaterThan(40);

    // A scope must not touch an actor that its parent has destroyed.
    evaluate(`import('file://${built('plain-extension/lib/tureen.js')}').then(({ Scope }) => {
      const [scope, { St }] = [new Scope(), imports.gi];
      const child = scope.add(new St.Label());
      scope.add(new St.BoxLayout()).add_child(child);
      scope.destroy();
      global.isScopeDone = true;
    }), 0`);
    await until(() => evaluate('global.isScopeDone ?? false'));
    expect(shell.output.stderr.slice(logged)).toBe('');
    expect(shell.output.stderr).not.toMatch(/tureen|libsoup/i);
  },
);
