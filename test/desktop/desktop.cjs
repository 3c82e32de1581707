// A home and buses of its own for each test of a desktop program. Screenshots go to
// build/screenshots.
const { execFileSync } = require('node:child_process');
const { mkdirSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { makeKit } = require('../harness/kit.cjs');
const { root, start } = require('../harness/programs.cjs');

const kit = makeKit();
/** What every program is started with. A test may add to it. */
const env = {};
const built = name => join(root, 'build/examples', name);
const screenshotPath = name => join(root, 'build/screenshots', name);
const run = (command, ...args) =>
  execFileSync(command, args, { env: { ...process.env, ...env }, encoding: 'utf8', stdio: 'pipe' });

function launch(command) {
  const program = start(command, { env, timeout: 170_000 });
  kit.onCleanUp(
    () =>
      program.child.kill('SIGKILL') && new Promise(resolve => program.child.on('exit', resolve)),
  );
  return program;
}

/** Resolves with the name of a new X display. A reset after each client would turn the next away. */
async function startDisplay(size = '1280x1024') {
  const server = launch(['Xvfb', '-displayfd', '1', '-noreset', '-screen', '0', `${size}x24`]);
  return `:${await server.line()}`;
}

async function until(condition, explain = () => '') {
  for (
    let tries = 0;
    !(await Promise.resolve()
      .then(condition)
      .catch(() => false));
    tries++
  ) {
    if (tries === 600) throw new Error(`Waited in vain for ${condition}\n${explain()}`);
    await kit.sleep(50);
  }
}

/** A feed that counts its clients. Its URL has a host name, as a real one would. */
async function feed() {
  const server = await kit.wsServer({}, socket => {
    server.total++;
    for (let second = 10; second < 16; second++) {
      socket.send(JSON.stringify({ time: `12:00:${second}`, load: `0.${second + 27}` }));
    }
  });
  return Object.assign(server, { total: 0, url: `ws://localhost:${server.port}` });
}

beforeAll(() => {
  execFileSync(process.execPath, [join(root, 'examples/build.js')]);
  mkdirSync(screenshotPath(''), { recursive: true });
});
beforeEach(async () => {
  const home = kit.folder();
  Object.assign(env, {
    HOME: home,
    XDG_RUNTIME_DIR: kit.folder(),
    XDG_DATA_HOME: `${home}/data`,
    XDG_CONFIG_HOME: `${home}/config`,
    XDG_CACHE_HOME: `${home}/cache`,
    DISPLAY: undefined,
    WAYLAND_DISPLAY: undefined,
    GTK_A11Y: 'none',
    NO_AT_BRIDGE: '1',
  });
  // A bus that starts no services, so that nothing outlives the test.
  writeFileSync(
    `${home}/bus.conf`,
    `<busconfig><type>session</type><listen>unix:tmpdir=${home}</listen>
    <policy context="default"><allow send_destination="*" eavesdrop="true"/><allow eavesdrop="true"/><allow own="*"/></policy></busconfig>`,
  );
  for (const bus of ['SYSTEM', 'SESSION']) {
    env[`DBUS_${bus}_BUS_ADDRESS`] = await launch([
      'dbus-daemon',
      `--config-file=${home}/bus.conf`,
      '--print-address',
    ]).line();
  }
});
afterEach(() => kit.cleanUp());

module.exports = { built, env, feed, kit, launch, run, screenshotPath, startDisplay, until };
