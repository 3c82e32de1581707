// Each program has a process of its own, which `main` ends.
import { main } from 'tureen/gio';
import { folder, site } from '../harness/sites.js';
import {
  assert,
  peer,
  rejects,
  runtime,
  script,
  serve,
  sleep,
  test,
  testIf,
  until,
} from '../harness/spec.js';

const HEAD = `import { download, main, run, signals, sleep, spawn, lines } from 'tureen';
  import { Gio, GLib, readFile, write } from '#runtime';`;

/** Starts a program, and resolves when it has written its first line. */
const start = (body, options = {}) =>
  peer(
    async (kit, source, given) => {
      const program = kit.script(source, given);
      const first = await program.line();
      const next = () => program.line();
      async function kill(...names) {
        for (const name of names) await kit.sleep(program.child.kill(name) && 30);
      }
      return { first, next, kill, done: () => program.done };
    },
    HEAD + body,
    options,
  );

for (const [task, status, log = /^$/] of [
  ['() => {}', 0],
  ['async () => 3', 3],
  ['() => { throw new Error("Burnt"); }', 1, /Burnt/],
  [
    'scope => (scope.setTimeout(() => scope.destroy(), 0), sleep(9999, { signal: scope.signal }))',
    0,
  ],
  ['() => "fine"', 1, /exit status/],
  ['scope => { scope.setTimeout(() => scope.missing(), 0); return sleep(50); }', 1, /missing/],
]) {
  test(`the task ${task} gives status ${status}, after its scope is destroyed`, async () => {
    const result = await script(`${HEAD}
      await main(scope => (scope.add(() => write('destroyed')), setInterval(() => {}, 9), (${task})(scope)));
      write('after');`);
    assert.deepEqual([result.status, result.stdout], [status, 'destroyed\n']);
    assert.match(result.stderr, log);
  });
}

test('an application whose activate listener throws does not report success', async () => {
  const { status, stderr } = await script(`${HEAD}
    const app = new Gio.Application({ flags: Gio.ApplicationFlags.NON_UNIQUE });
    signals(app).on('activate', () => { throw new Error('No window'); });
    await main(() => run(app));`);
  assert.deepEqual([status, /No window/.test(stderr)], [1, true]);
});

for (const names of [
  ['SIGINT'],
  ['SIGTERM'],
  ['SIGHUP'],
  ['SIGTERM', 'SIGHUP'],
  ['SIGINT', 'SIGINT'],
]) {
  test(`${names} cleans up a download and a child, runs finally, and ends the process`, async () => {
    const [disk, server] = [await folder(), await site((_, response) => response.write('part'))];
    const program = await start(
      `await main(async ({ signal }) => {
        const child = spawn(['sh', '-c', 'trap "" TERM; echo $$; exec sleep 600'], { signal, grace: 100 });
        download('${server.url}', 'file', { signal }).catch(() => {});
        write((await lines(child.stdout).next()).value);
        try {
          await sleep(600000, { signal });
        } finally {
          await sleep(1);
          write('finally');
        }
      }, { grace: 60000 });`,
      { cwd: disk.path },
    );
    await until(async () => (await disk.list()).length > 0);
    await program.kill(...names);
    const stdout = `${program.first}\nfinally\n`;
    assert.deepEqual(await program.done(), { status: null, signal: names[0], stdout, stderr: '' });
    assert.isEmpty(await disk.list());
    assert.isFalse(
      await peer((kit, id) => kit.load('fs').existsSync(`/proc/${id}`), program.first),
    );
  });
}

test('a task that ignores the abort ends after the grace, or at a second signal', async () => {
  const stubborn = grace => `await main(scope => {
    scope.add(() => write('aborted'));
    GLib.idle_add(0, () => (write('running'), false));
    return run(GLib.MainLoop.new(null, false));
  }, { grace: ${grace} });`;
  const programs = await Promise.all([start(stubborn(30)), start(stubborn(600_000))]);
  for (const program of programs) await program.kill('SIGINT');
  await programs[1].next();
  await sleep(600);
  await programs[1].kill('SIGINT');
  for (const each of programs) assert.include(await each.done(), { signal: 'SIGINT', stderr: '' });
});

test('a script that waits inside main is idle', async () => {
  // The least of several windows counts, since the runtime compiles for a while after its start.
  const { stdout } = await script(`${HEAD}
    const ticks = () => new TextDecoder().decode(readFile('/proc/self/stat')).split(' ').slice(13, 15).reduce((a, b) => +a + +b);
    await main(async () => {
      let least = Infinity;
      for (let round = 0; round < 10 && least > 1; round++) {
        const before = ticks();
        await sleep(500);
        least = Math.min(least, ticks() - before);
      }
      write(least);
    });`);
  assert.isAtMost(parseInt(stdout), 1);
});

test('all that a script has written gets out before it ends', async () => {
  const { stdout } = await script(`${HEAD} await main(() => void write('a'.repeat(2e6)));`);
  assert.lengthOf(stdout, 2e6 + 1);
});

test('bad arguments are refused', async () => {
  await rejects(main(), 'invalid-argument');
  await rejects(
    main(() => 0, { grace: -1 }),
    'invalid-argument',
  );
});

const WAITING = `await main(scope => {
  scope.add(() => write('cleaned'));
  write(new TextDecoder().decode(readFile('/proc/self/stat')).split(' ')[0]);
  return sleep(600000, { signal: scope.signal });
});`;
const signalTo = (id, name) => peer((kit, ...args) => process.kill(...args), Number(id), name);

test('Ctrl-C stops the bash script that has started the program', async () => {
  const shell = `exec bash -c '"$@"; echo next' bash "$@"`;
  const program = await start(WAITING, { shell });
  await program.kill('SIGINT');
  await signalTo(program.first, 'SIGINT');
  assert.include(await program.done(), { signal: 'SIGINT', stdout: `${program.first}\ncleaned\n` });
});

testIf(runtime === 'gjs', 'Node undoes nohup as it starts')(
  'an ignored SIGHUP stays so',
  async () => {
    const program = await start(WAITING, { shell: "trap '' HUP" });
    await program.kill('SIGHUP', 'SIGTERM');
    assert.include(await program.done(), { signal: 'SIGTERM' });
  },
);

test('a write to a pipe whose reader has gone ends the script quietly, after its clean-up', async () => {
  const piped = (loop, filter) =>
    script(
      `${HEAD} import { writeError } from '#runtime';
      Gio.Socket.new(Gio.SocketFamily.UNIX, Gio.SocketType.STREAM, 0);
      await main(async scope => {
        scope.add(() => writeError('cleaned'));
        ${loop}
      });`,
      { shell: `("$@"; echo $? >&2) | ${filter}; exit`, timeout: 60_000 },
    );
  const wait = 'await sleep(5, { signal: scope.signal })';
  for (const [loop, stderr] of [
    [`for (;;) write('a'), ${wait};`, 'cleaned\n141\n'],
    [`write('a'); for (;;) ${wait}, write('a'.repeat(2e5));`, 'cleaned\n141\n'],
    [`write('a'); await sleep(300); writeError('finished');`, 'finished\ncleaned\n0\n'],
  ]) {
    assert.include(await piped(loop, 'head -1'), { stdout: 'a\n', stderr });
  }
});

testIf(runtime === 'node', 'GJS only logs such an error')(
  'an unhandled rejection cleans up',
  async () => {
    const { status, stdout, stderr } = await script(
      `${HEAD} setTimeout(() => Promise.reject(new Error('Burnt')), 50); ${WAITING}`,
    );
    assert.deepEqual([status, stdout.split('\n')[1], /Burnt/.test(stderr)], [1, 'cleaned', true]);
  },
);

await serve();
