// Each program has a process of its own: how it starts and ends is the point.
import { run } from 'tureen/gio';
import { folder } from '../harness/sites.js';
import { assert, GLib, peer, rejects, runtime, script, serve, test } from '../harness/spec.js';

async function printed(body) {
  const { url } = await peer(kit => kit.wsServer());
  const { status, signal, stdout, stderr } = await script(
    `import { connect, run, Scope, signals } from 'tureen';
    import { Gio, GLib, write } from '#runtime';
    const sleep = milliseconds => new Promise(resolve => setTimeout(resolve, milliseconds));
    const open = () => connect('${url}');
    const newLoop = () => GLib.MainLoop.new(null, false);
    async function echo(socket, text) {
      socket.send(text);
      write(...await socket.once('message'));
    }
    ${body}`,
    { timeout: 60_000 },
  );
  assert.deepEqual({ status, signal, stderr }, { status: 0, signal: null, stderr: '' }, stdout);
  return stdout.trim().split('\n');
}

test('promises, timers and connections go on inside a loop that starts after an await, and after it', async () => {
  assert.deepEqual(
    await printed(`const socket = await open();
    for (const round of ['first', 'second']) {
      const loop = newLoop();
      const early = sleep(80);
      GLib.idle_add(0, () => {
        if (!loop.is_running()) return true;
        early.then(() => echo(socket, round)).then(() => loop.quit());
        return false;
      });
      write(await run(loop));
      await echo(socket, 'after');
    }
    await socket.close();`),
    ['first', '0', 'after', 'second', '0', 'after'],
  );
});

test('an application gets its arguments, and its status comes back', async () => {
  assert.deepEqual(
    await printed(`await sleep(1);
    const app = new Gio.Application({ flags: Gio.ApplicationFlags.NON_UNIQUE | Gio.ApplicationFlags.HANDLES_COMMAND_LINE });
    signals(app).on('command-line', line => {
      write(line.get_arguments().join());
      return 3;
    });
    write(await run(app, ['name', 'a b']));`),
    ['name,a b', '3'],
  );
});

test('an application can await while it is held', async () => {
  assert.deepEqual(
    await printed(`await sleep(1);
    const app = new Gio.Application({ flags: Gio.ApplicationFlags.NON_UNIQUE });
    signals(app).on('activate', async () => {
      app.hold();
      const socket = await open();
      await echo(socket, 'inside');
      await socket.close();
      app.release();
    });
    write(await run(app));`),
    ['inside', '0'],
  );
});

for (const start of ['', 'await sleep(1);']) {
  test(`it need not be awaited${start && ', even after an await'}`, async () => {
    assert.deepEqual(
      await printed(`${start} const loop = newLoop();
      new Scope().setTimeout(() => loop.quit(), 50);
      run(loop).then(write);`),
      ['0'],
    );
  });
}

test('a quit that comes before the start is not lost', async () => {
  assert.deepEqual(
    await printed(`for (const target of [newLoop(), new Gio.Application()]) {
      Promise.resolve().then(() => target.quit());
      write(await run(target) + ' ' + Object.keys(target).includes('quit'));
    }`),
    ['0 false', '0 false'],
  );
});

test('only one runs at a time', async () => {
  assert.deepEqual(
    await printed(`const loop = newLoop();
    sleep(20).then(() => run(newLoop())).catch(error => write(error.code)).then(() => loop.quit());
    await run(loop);`),
    ['invalid-state'],
  );
});

test('what cannot be run is refused', async () => {
  const loop = GLib.MainLoop.new(null, false);
  const elsewhere = GLib.MainLoop.new(GLib.MainContext.new(), false);
  for (const args of [
    [],
    [null],
    [{ run() {}, quit() {} }],
    [elsewhere],
    [loop, 'name'],
    [loop, [1]],
    [loop, ['a\0']],
  ]) {
    await rejects(run(...args), 'invalid-argument');
  }
});

// `run` must be tried where no loop runs yet.
test('a missing secret is an empty string on Node, as docs/runtimes.md says', async () => {
  const { path } = await folder();
  const { stdout, stderr } = await script(
    `import { promisify } from 'tureen/gio';
    import { load, write } from '#runtime';
    const Secret = load('Secret', '1');
    const schema = Secret.Schema.new('a.b', 0, { user: 0 });
    write(JSON.stringify(await promisify(Secret, 'password_lookup')(schema, { user: 'nobody' })));
`,
    {
      env: {
        SECRET_BACKEND: 'file',
        SECRET_FILE_TEST_PATH: `${path}/keys`,
        SECRET_FILE_TEST_PASSWORD: 'a',
      },
    },
  );
  assert.equal(stdout, runtime === 'gjs' ? 'null\n' : '""\n', stderr);
});

await serve({ inLoop: false });
