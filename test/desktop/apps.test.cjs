// The GTK app and the Shell extension, on a display and buses of their own. Screenshots go to build/screenshots.
const { execFileSync } = require('node:child_process');
const { cpSync, mkdirSync, readdirSync, readlinkSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { makeKit } = require('../harness/kit.cjs');
const { root, start } = require('../harness/programs.cjs');

const UUID = 'live-load@tureen.example';
const kit = makeKit();
const built = name => join(root, 'build/examples', name);
let env;

function launch(command) {
  const program = start(command, { env, timeout: 170_000 });
  kit.onCleanUp(() => program.child.kill('SIGKILL') && new Promise(resolve => program.child.on('exit', resolve)));
  return program;
}

const run = (command, ...args) => execFileSync(command, args, { env: { ...process.env, ...env }, encoding: 'utf8', stdio: 'pipe' });
const screenshot = name => run('import', '-window', 'root', join(root, 'build/screenshots', name));

async function until(condition) {
  for (let tries = 0; !await Promise.resolve().then(condition).catch(() => false); tries++) {
    if (tries === 600) throw new Error(`Waited in vain for ${condition}`);
    await kit.sleep(50);
  }
}

/** A feed that counts its clients. */
async function feed() {
  const server = await kit.wsServer({}, socket => {
    server.total++;
    for (let second = 10; second < 16; second++) socket.send(JSON.stringify({ time: `12:00:${second}`, load: `0.${second + 27}` }));
  });
  return Object.assign(server, { total: 0 });
}

beforeAll(() => {
  execFileSync(process.execPath, [join(root, 'examples/build.js')]);
  mkdirSync(join(root, 'build/screenshots'), { recursive: true });
});
beforeEach(async () => {
  const home = kit.folder();
  env = { HOME: home, XDG_RUNTIME_DIR: kit.folder(), XDG_DATA_HOME: `${home}/data`, XDG_CONFIG_HOME: `${home}/config`, XDG_CACHE_HOME: `${home}/cache`,
    WAYLAND_DISPLAY: '', GDK_BACKEND: 'x11', GTK_A11Y: 'none', NO_AT_BRIDGE: '1', GSK_RENDERER: 'cairo' };
  env.DISPLAY = `:${await launch(['Xvfb', '-displayfd', '1', '-screen', '0', '800x400x24']).line()}`;
  // A bus that starts no services, so that nothing outlives the test.
  writeFileSync(`${home}/bus.conf`, `<busconfig><type>session</type><listen>unix:tmpdir=${home}</listen>
    <policy context="default"><allow send_destination="*" eavesdrop="true"/><allow eavesdrop="true"/><allow own="*"/></policy></busconfig>`);
  for (const bus of ['SYSTEM', 'SESSION']) env[`DBUS_${bus}_BUS_ADDRESS`] = await launch(['dbus-daemon', `--config-file=${home}/bus.conf`, '--print-address']).line();
});
afterEach(() => kit.cleanUp());

test('the GTK app shows the feed, and follows it through a restart', async () => {
  const server = await feed();
  const app = launch([process.execPath, built('gtk-app.js'), server.url]);
  await until(() => server.total === 1);
  await kit.sleep(1000);
  screenshot('gtk-app.png');
  for (const client of server.wss.clients) client.terminate();
  await until(() => server.total === 2);
  expect(app.output.stderr).not.toMatch(/CRITICAL|Tureen|Error/);
});

test('the extension shows the feed, and 50 rounds of enable and disable leave nothing behind', async () => {
  const server = await feed();
  const extensions = `${env.XDG_DATA_HOME}/gnome-shell/extensions`;
  const version = /\d+/.exec(run('gnome-shell', '--version'))[0];
  cpSync(built(version < 45 ? 'shell-extension-43' : 'shell-extension'), `${extensions}/${UUID}`, { recursive: true });
  env.LIVE_LOAD_FEED = server.url;
  const shell = launch(['gnome-shell', '--x11', '--unsafe-mode']);
  const call = (method, ...args) => run('gdbus', 'call', '--session', '-d', 'org.gnome.Shell', '-o', '/org/gnome/Shell', '-m', `org.gnome.Shell.${method}`, ...args);
  const evaluate = code => JSON.parse(/^\(true, '(.*)'\)$/s.exec(call('Eval', JSON.stringify(code)).trim())[1]);
  const label = () => evaluate(`Main.panel.statusArea['${UUID}']?.first_child.text ?? null`);
  await until(() => evaluate('!Main.layoutManager._startingUp'));
  evaluate('Main.overview.hide(), Main.messageTray.hide(), 0');

  async function round(whileOn) {
    call('Extensions.EnableExtension', UUID);
    await whileOn();
    call('Extensions.DisableExtension', UUID);
    await until(() => label() === null && server.wss.clients.size === 0);
  }
  const showsValue = () => until(() => label() === 'Load 0.42');
  const descriptors = `/proc/${shell.child.pid}/fd`;
  const holdings = () => ({
    sockets: readdirSync(descriptors).filter(name => readlinkSync(`${descriptors}/${name}`).startsWith('socket:')).length,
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
    screenshot('shell-extension.png');
    whileOn = holdings();
  });
  await kit.sleep(500);
  const [before, logged] = [holdings(), shell.output.stderr.length];
  // The probe can see all three.
  for (const name of ['sockets', 'sources', 'handlers']) expect(whileOn[name]).toBeGreaterThan(before[name]);

  // Every fifth is disabled while it is still connecting.
  for (let count = 0; count < 50; count++) await round(count % 5 === 0 ? () => {} : showsValue);
  evaluate('imports.system.gc(), 0');
  await until(() => Object.entries(holdings()).every(([name, count]) => count <= before[name]));
  expect(server.total).toBeGreaterThan(40);
  expect(shell.output.stderr.slice(logged)).toBe('');
  expect(shell.output.stderr).not.toMatch(/tureen|libsoup/i);
});
