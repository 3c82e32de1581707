// How whole programs start, idle and end, which a test inside the suite's process cannot see.
const { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { makeKit } = require('./harness/kit.cjs');
const { commandFor, root, start } = require('./harness/programs.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

/** A user's project that has tureen and node-gtk installed. */
function project(files) {
  const cwd = kit.folder();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(root, join(cwd, 'node_modules/tureen'));
  symlinkSync(join(root, 'node_modules/node-gtk'), join(cwd, 'node_modules/node-gtk'));
  for (const [name, source] of Object.entries(files)) writeFileSync(join(cwd, name), source);
  return cwd;
}

const quietly = stdout => ({ status: 0, signal: null, stdout, stderr: '' });
/** Says `late` after a while, and then closes. */
const lateServer = () =>
  kit.wsServer({}, socket => setTimeout(() => socket.send('late', () => socket.close()), 300));

describe.each([
  ['with', '1'],
  ['without', '0'],
])('Node %s the companion', (_, TUREEN_COMPANION) => {
  const node = (name, source) =>
    start([process.execPath, name], {
      cwd: project({ [name]: source }),
      env: { TUREEN_COMPANION },
      timeout: 30_000,
    }).done;

  test.each([
    ['main.mjs', 'import { connect } from "tureen";'],
    ['main.cjs', 'const { connect } = require("tureen");'],
  ])('%s stays alive while a connection is open, and then exits', async (name, head) => {
    const { url } = await lateServer();
    expect(
      await node(
        name,
        `${head} connect('${url}').then(socket => socket.on('message', console.log));`,
      ),
    ).toEqual(quietly('late\n'));
  });

  test('import and require share one copy', async () => {
    expect(
      await node(
        'main.mjs',
        `import { TureenError } from 'tureen/gio'; import { createRequire } from 'node:module';
      console.log(createRequire(import.meta.url)('tureen').TureenError === TureenError);`,
      ),
    ).toEqual(quietly('true\n'));
  });

  test('a server, a signal listener and a pending call each keep it alive; an idle HTTP connection does not', async () => {
    const { url } = await kit.httpServer((_request, response) => response.end('unread'));
    expect(
      await node(
        'main.mjs',
        `import { fetch, promisify, signals, WebsocketServer } from 'tureen'; import gi from 'node-gtk';
      const Gio = gi.require('Gio', '2.0');
      const later = job => new Promise(resolve => setTimeout(() => resolve(job()), 100).unref());
      const server = await WebsocketServer.listen();
      await later(() => server.destroy());
      await later(signals(new Gio.Cancellable()).on('cancelled', () => {}));
      await promisify(Gio.Subprocess.new(['sleep', '0.1'], 0), 'wait')();
      console.log((await fetch('${url}', { timeout: 60000 })).status);`,
      ),
    ).toEqual(quietly('200\n'));
  });

  test('it idles under 1% of a core', async () => {
    const { url } = await kit.wsServer();
    // The least of several windows: V8 collects and compiles for a while after start-up.
    const { stdout } = await node(
      'main.mjs',
      `import { connect } from 'tureen'; import { setTimeout as sleep } from 'node:timers/promises';
      const socket = await connect('${url}');
      let least = 100;
      for (let round = 0; round < 10 && least >= 1; round++) {
        const before = process.cpuUsage();
        await sleep(2000);
        const { user, system } = process.cpuUsage(before);
        least = Math.min(least, (user + system) / 20000);
      }
      console.log(least);
      await socket.close();`,
    );
    expect(parseFloat(stdout)).toBeLessThan(1);
  });

  test('timers, their order, util.promisify and uncaughtException stay as they were', async () => {
    const { url } = await kit.wsServer();
    expect(
      await node(
        'main.mjs',
        `import { promisify } from 'node:util'; import { readFile } from 'node:fs/promises';
      const globals = () => [setTimeout, setInterval, setImmediate, process.nextTick];
      const before = globals();
      const socket = await (await import('tureen')).connect('${url}');
      console.log(globals().every((each, index) => each === before[index]), await promisify(setTimeout)(20, 'slept'), (await readFile('main.mjs')).length > 0);
      console.log(await new Promise(resolve => {
        const order = [];
        setImmediate(() => { order.push('first'); process.nextTick(() => order.push('tick')); });
        setImmediate(() => resolve([...order, 'second'].join()));
      }));
      setTimeout(() => { throw new Error('caught'); }, 5);
      console.log((await new Promise(resolve => process.once('uncaughtException', resolve))).message);
      socket.send('still here');
      console.log(...await socket.once('message'));
      await socket.close();`,
      ),
    ).toEqual(quietly('true slept true\nfirst,tick,second\ncaught\nstill here\n'));
  });

  const loops = {
    'GLib.MainLoop':
      'const loop = GLib.MainLoop.new(null, false); const run = () => loop.run(), quit = () => loop.quit();',
    'Gio.Application': `const app = new Gio.Application({ flags: Gio.ApplicationFlags.NON_UNIQUE }); signals(app).on('activate', () => app.hold());
      const run = () => app.run([]), quit = () => app.release();`,
  };
  describe.each(Object.keys(loops))('inside %s', loop => {
    const program = (
      url,
      order,
    ) => `const [GLib, Gio] = [gi.require('GLib', '2.0'), gi.require('Gio', '2.0')]; ${loops[loop]}
      async function talk(socket) {
        await new Promise(resolve => setTimeout(resolve, 80));
        socket.send('inside');
        console.log(...await socket.once('message', { timeout: 5000 }), GLib.mainDepth() > 0);
        quit();
        await new Promise(resolve => setTimeout(resolve, 80));
        socket.send('after');
        console.log(...await socket.once('message'));
        await socket.close();
      }
      ${order === 'before' ? `connect('${url}').then(socket => { talk(socket); run(); });` : `GLib.timeoutAdd(0, 20, () => !connect('${url}').then(talk)); run();`}`;

    test.each([
      ['main.mjs', 'before'],
      ['main.mjs', 'during'],
      ['main.cjs', 'before'],
      ['main.cjs', 'during'],
    ])('%s connects %s the loop, and outlasts it', async (name, order) => {
      const head = name.endsWith('.mjs')
        ? 'import gi from "node-gtk"; import { connect, signals } from "tureen";'
        : 'const gi = require("node-gtk"), { connect, signals } = require("tureen");';
      expect(await node(name, head + program((await kit.wsServer()).url, order))).toEqual(
        quietly('inside true\nafter\n'),
      );
    });
  });

  const BUSY = 'for (const end = Date.now() + 50; Date.now() < end;);';
  test.each([
    ['work in an immediate', `run(); setImmediate(() => { ${BUSY} });`],
    [
      'work before and after',
      `setImmediate(() => { ${BUSY} }); run(); ${BUSY} setImmediate(() => setImmediate(() => { ${BUSY} }));`,
    ],
    ['work in a timer that is ahead', `setTimeout(() => { ${BUSY} }); run();`],
    ['a long rest first', 'await new Promise(resolve => setTimeout(resolve, 300)); run();'],
    [
      'timers of every short delay',
      'for (let delay = 1; delay < 9; delay++) setTimeout(() => {}, delay); run();',
    ],
    [
      'an earlier loop that is over at once',
      `await new Promise(resolve => { loop.run(); setTimeout(() => {}, 0); GLib.idleAdd(0, () => { if (!loop.isRunning()) return true; loop.quit(); setTimeout(resolve, 150); return false; }); });
      run();`,
    ],
    [
      'an earlier loop',
      `await new Promise(resolve => { GLib.timeoutAdd(0, 30, () => { loop.quit(); setTimeout(resolve, 150); return false; }); loop.run(); });
      run(); setImmediate(() => { ${BUSY} });`,
    ],
  ])('a loop that is started after an await never hangs: %s', async (_name, start) => {
    const { url } = await kit.wsServer();
    // The timer is set before the loop starts, which is the kind that Node then forgets.
    const program = `import gi from 'node-gtk'; import { connect } from 'tureen';
      const GLib = gi.require('GLib', '2.0');
      const loop = GLib.MainLoop.new(null, false);
      const socket = await connect('${url}');
      async function talk() {
        await new Promise(resolve => setTimeout(resolve, 100));
        socket.send('inside');
        console.log(...await socket.once('message'), loop.isRunning());
        await socket.close();
        loop.quit();
      }
      const run = () => { talk(); loop.run(); };
      ${start}`;
    for (let round = 0; round < (process.env.TESTS === 'long' ? 3 : 1); round++) {
      expect(await node('main.mjs', program)).toEqual(quietly('inside true\n'));
    }
  });

  const QUIT = 'GLib.idleAdd(GLib.PRIORITY_HIGH, () => !loop.isRunning() || !!loop.quit());';
  describe.each([
    ['main.mjs', 'import gi from "node-gtk"; import { run, signals } from "tureen";'],
    ['main.cjs', 'const gi = require("node-gtk"), { run, signals } = require("tureen");'],
  ])('a listener in %s', (name, head) => {
    const listening = rest => `${head}
      const [GLib, Gio] = [gi.require('GLib', '2.0'), gi.require('Gio', '2.0')];
      const loop = GLib.MainLoop.new(null, false);
      const app = new Gio.Application({ flags: Gio.ApplicationFlags.NON_UNIQUE });
      const stop = signals(app).on('activate', () => console.log('active'));
      ${rest}`;

    test.each([
      ['app.run()', 'app.run([]);', 'active\n'],
      ['app.run() after a rest', 'setTimeout(() => app.run([]), 300);', 'active\n'],
      ['run(app)', 'run(app);', 'active\n'],
      ['loop.run()', `${QUIT} loop.run();`, ''],
      ['loop.run() after a rest', `setTimeout(() => { ${QUIT} loop.run(); }, 300);`, ''],
      ['run(loop)', `${QUIT} run(loop);`, ''],
      ['a run that was quit before its start', 'run(loop); loop.quit();', ''],
    ])('lets the process end after a loop that is over at once: %s', async (_name, rest, said) => {
      expect(await node(name, listening(rest))).toEqual(quietly(said));
    });

    test.each([
      ['an iteration by hand', 'GLib.MainContext.default().iteration(false);'],
      [
        "another library's wrapping of the timers",
        `for (const name of ['setTimeout', 'setInterval', 'setImmediate']) {
          globalThis[name] = globalThis[name].bind();
        }`,
      ],
    ])('still keeps it alive after %s', async (_name, rest) => {
      const later = "setTimeout(() => { console.log('alive'); stop(); }, 300).unref();";
      expect(await node(name, listening(rest + later))).toEqual(quietly('alive\n'));
    });
  });

  test("a timer of Tureen's fires inside a loop that starts later, with nothing else open", async () => {
    expect(
      await node(
        'main.mjs',
        `import gi from 'node-gtk'; import { Scope } from 'tureen';
      const loop = gi.require('GLib', '2.0').MainLoop.new(null, false);
      new Scope().setTimeout(() => { console.log(loop.isRunning()); loop.quit(); }, 100);
      loop.run();`,
      ),
    ).toEqual(quietly('true\n'));
  });

  test.each([
    ['one process', ['--runInBand']],
    ['a process a file', ['--workerIdleMemoryLimit=1KB']],
  ])('it works in the jest tests of a user, with %s', async (_name, flags) => {
    const source = `const { connect, HSTSPolicy, Session, WebsocketServer } = require('tureen');
      test.each([false, true])('echo, with fake timers: %s', async fake => {
        if (fake) jest.useFakeTimers();
        const server = await WebsocketServer.listen();
        server.on('connection', socket => socket.on('message', data => socket.send(data)));
        const socket = await connect(server.url);
        socket.send(Buffer.alloc(2000, 7));
        expect(await socket.once('message')).toEqual([new Uint8Array(2000).fill(7)]);
        await server.close();
        await expect(connect(server.url)).rejects.toMatchObject({ code: 'connection' });
        const { hsts } = new Session();
        hsts.setPolicy(new HSTSPolicy({ domain: 'a.test', maxAge: 9 }));
        expect(hsts.native.hasValidPolicy('a.test')).toBe(true);
      });`;
    // By default jest waits only a second for a process to end, which a busy machine can take.
    const config = { transform: {}, openHandlesTimeout: 30_000, workerGracefulExitTimeout: 30_000 };
    const cwd = project({
      'package.json': JSON.stringify({ jest: config }),
      'a.test.js': source,
      'b.test.js': source,
    });
    const { status, stderr } = await start(
      [process.execPath, require.resolve('jest/bin/jest'), ...flags],
      { cwd, env: { TUREEN_COMPANION } },
    ).done;
    expect(stderr).toMatch(/4 passed, 4 total/);
    expect(stderr).not.toMatch(/WARNING|CRITICAL|did not exit|failed to exit|torn down/);
    expect(status).toBe(0);
  });
});

test.each(['gjs', 'node'])(
  '%s does without a companion of another version, and says so',
  async runtime => {
    const folder = kit.folder();
    cpSync(join(root, 'dist'), join(folder, 'dist'), { recursive: true });
    symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
    writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
    for (const name of ['TureenGio-1.0', 'TureenSoup-1.0']) {
      const description = readFileSync(join(root, `gir/${name}.gir`), 'utf8');
      const older = description.replace(/<constant name="VERSION"[^]*?<\/constant>/, '');
      expect(older).not.toBe(description);
      writeFileSync(join(folder, `${name}.gir`), older);
      const compiler = ['g-ir-compiler', `${name}.gir`, '-o', `${name}.typelib`];
      expect((await start(compiler, { cwd: folder }).done).status).toBe(0);
    }
    const { url } = await lateServer();
    writeFileSync(
      join(folder, 'main.mjs'),
      `import { connect, main } from './dist/${runtime}/index.${runtime === 'gjs' ? 'js' : 'mjs'}';
    await main(async () => {
      for await (const data of await connect('${url}')) (globalThis.print ?? console.log)(data);
    });`,
    );
    const env = { GI_TYPELIB_PATH: folder, LD_LIBRARY_PATH: join(root, 'companion/lib') };
    const command = commandFor(runtime, 'main.mjs');
    const { status, stdout, stderr } = await start(command, { cwd: folder, env }).done;
    expect([status, stdout]).toEqual([0, 'late\n']);
    expect(stderr).toContain(
      'was built for another version, and is not used. Run `npx tureen build`',
    );
  },
);

describe('GJS', () => {
  const gjs = source => kit.script(source, { runtime: 'gjs' }).done;

  test.each([
    [
      'GLib.MainLoop',
      'const loop = GLib.MainLoop.new(null, false); talk().then(() => loop.quit()); loop.run();',
    ],
    [
      'Gio.Application',
      `const app = new Gio.Application({ flags: Gio.ApplicationFlags.NON_UNIQUE });
      app.connect('activate', () => { app.hold(); talk().then(() => app.release()); }); app.run([]);`,
    ],
  ])('it works inside %s', async (_, main) => {
    const { url } = await lateServer();
    expect(
      await gjs(`import { connect } from 'tureen'; import { Gio, GLib } from '#runtime';
      async function talk() { for await (const data of await connect('${url}')) print(data); } ${main}`),
    ).toEqual(quietly('late\n'));
  });

  test('a script may end with connections and requests still open', async () => {
    const [ws, http] = [
      await kit.wsServer(),
      await kit.httpServer((_, response) => response.write('never ends')),
    ];
    expect(
      await gjs(`import { connect, fetch, WebsocketServer } from 'tureen';
      await connect('${ws.url}'); await connect((await WebsocketServer.listen()).url); await fetch('${http.url}'); connect('${ws.url}');`),
    ).toEqual(quietly(''));
  });

  test.each([
    ['a quiet connection', 2000, 17402],
    ['a burst on a GJS that has the fix', 100_000, 18200],
    ['a burst on this GJS', 100_000, 17402],
  ])('collections are forced only where needed: %s', async (_, count, version) => {
    const { url } = await kit.wsServer({}, socket => {
      for (let index = 0; index < count; index++) socket.send('x');
      socket.close();
    });
    // Tureen may be told a later version, and its calls are counted on their way to the real
    // collector.
    const { stdout } = await gjs(`imports.gi.GLib.setenv('TUREEN_COMPANION', '0', true);
        const real = imports.system; let forced = 0;
        imports.system = { version: Math.max(${version}, real.version), gc() { forced++; real.gc(); } };
        const socket = await (await import('tureen')).connect('${url}');
        let count = 0;
        socket.on('message', () => ++count % 10000 === 0 && real.gc());
        await socket.closed;
        print(count, forced, imports.system.version);`);
    const [received, forced, told] = stdout.split(' ').map(Number);
    expect([received, forced]).toEqual([count, told < 18190 && count > 2000 ? 5 : 0]);
  });
});
