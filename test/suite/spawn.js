import { exec, lines, Scope, spawn } from 'tureen/gio';
import { folder } from '../harness/sites.js';
import {
  assert,
  gather,
  Gio,
  GLib,
  hasCompanion,
  own,
  rejects,
  runtime,
  script,
  serve,
  sleep,
  test,
  throws,
  until,
} from '../harness/spec.js';

const shell = (text, options) => own(spawn(['sh', '-c', text], options));

/** Names the open pipes, so that one which an earlier test closes late cannot hide a new one. */
function openPipes() {
  return Array.from({ length: 200 }, (_, number) => `/proc/self/fd/${number}`)
    .map(path => {
      try {
        return GLib.file_read_link(path);
      } catch {
        return '';
      }
    })
    .filter(target => target.startsWith('pipe'));
}

const pipesSince = before => openPipes().filter(pipe => !before.includes(pipe));

test('a child is talked to line by line, and its outputs stay apart', async () => {
  const child = shell('while read word; do echo "$word $SPICE"; done; pwd >&2; exit 3', {
    cwd: '/usr',
    env: { SPICE: 'é' },
  });
  const replies = lines(child.stdout);
  await child.write('one\n');
  assert.equal((await replies.next()).value, 'one é');
  void child.write('tw');
  void child.write(new TextEncoder().encode('o\n'));
  child.end();
  await rejects(child.write('late'), 'invalid-state');
  assert.equal(await child.status, 3);
  assert.deepEqual(
    [await gather(replies), await gather(lines(child.stderr))],
    [['two é'], ['/usr']],
  );
});

test('a child waits for a slow reader, and a writer for a slow child', async () => {
  const disk = await folder();
  const child = shell('head -c 5000000 /dev/zero; touch done', { cwd: disk.path });
  const chunks = child.stdout[Symbol.asyncIterator]();
  let size = (await chunks.next()).value.length;
  await rejects(child.write(new Uint8Array(1e6), { timeout: 150 }), 'timeout');
  assert.isEmpty(await disk.list());
  for await (const chunk of child.stdout) size += chunk.length;
  assert.deepEqual([size, await child.status, await disk.list()], [5e6, 0, ['done']]);
});

test('destroy sends SIGTERM, and the child can still write as it cleans up', async () => {
  const child = shell('trap "echo bye && exit 7" TERM; echo ready; while :; do sleep 0.02; done', {
    grace: 60_000,
  });
  const chunks = child.stdout[Symbol.asyncIterator]();
  await chunks.next();
  const reading = rejects(chunks.next(), 'AbortError');
  child.destroy();
  child.destroy();
  await reading;
  assert.equal(await child.status, 7);
});

test('a child that ignores SIGTERM is killed after the grace', async () => {
  const scope = new Scope();
  const child = shell('trap "" TERM; echo ready; exec sleep 600', {
    grace: 50,
    signal: scope.signal,
  });
  await lines(child.stdout).next();
  scope.destroy();
  assert.equal(await child.status, 137);
});

test('a timeout ends the child, and what reads it', async () => {
  const child = own(spawn(['sleep', '600'], { timeout: 20 }));
  await rejects(gather(child.stdout), 'timeout');
  assert.equal(await child.status, 143);
});

test('leaving the loop closes the pipe, and a child that has closed its input fails a write', async () => {
  const child = own(spawn(['yes'], { stderr: 'ignore' }));
  for await (const line of lines(child.stdout)) if (line === 'y') break;
  assert.oneOf(await child.status, [1, 141]);
  assert.isEmpty(await gather(child.stderr));

  const deaf = shell('exec <&-; echo closed; exec sleep 600');
  await lines(deaf.stdout).next();
  await rejects(deaf.write(new Uint8Array(1e5)), 'connection');
});

test('no pipe stays open, however a child ends', async () => {
  const before = openPipes();
  const children = [spawn(['cat']), spawn(['true']), spawn(['cat']), spawn(['yes'])];
  assert.isAtLeast(pipesSince(before).length, 12);
  const reading = rejects(gather(children[2].stdout), 'AbortError');
  await Promise.all([children[1].status, children[3].stdout[Symbol.asyncIterator]().next()]);
  for (const child of children) child.destroy();
  await reading;
  await until(() => pipesSince(before).length === 0);
});

test("a child can share this process's streams", async () => {
  const { stdout, stderr } = await script(`import { spawn } from 'tureen/gio';
    const options = { stdin: 'ignore', stdout: 'inherit', stderr: 'inherit' };
    await spawn(['sh', '-c', 'cat; echo out; echo err >&2'], options).status;`);
  assert.deepEqual([stdout, stderr], ['out\n', 'err\n']);
});

test('bad arguments, an aborted signal and a missing program throw', async () => {
  for (const args of [
    ['ls'],
    [[]],
    [['a\0']],
    [['ls'], { grace: -1 }],
    [['ls'], { stdin: 1 }],
    [['ls'], { input: '' }],
  ]) {
    throws(() => spawn(...args), 'invalid-argument');
  }
  await rejects(shell('cat').write(5), 'invalid-argument');
  const scope = new Scope();
  scope.destroy();
  throws(() => spawn(['true'], { signal: scope.signal }), 'AbortError');
  throws(() => spawn(['no-such-program'], { timeout: 600_000 }), 'gio', /no-such-program/);
  const { cause } = await rejects(exec(['no-such-program']), 'gio');
  assert.equal(cause.code, runtime === 'gjs' || hasCompanion ? GLib.SpawnError.NOENT : null);
});

test('a child that has exited keeps no pipe, and its output can still be read', async () => {
  const before = openPipes();
  const children = Array.from({ length: 10 }, () => spawn(['echo', 'soup']));
  for (const { status } of children) await status;
  await until(() => pipesSince(before).length === 0);
  assert.deepEqual(await gather(lines(children[0].stdout)), ['soup']);
  await rejects(children[0].write('late'), 'connection');
});

test('an abort ends the reading of a pipe that a grandchild keeps open', async () => {
  const scope = new Scope();
  const child = shell('(while echo a; do sleep 0.05; done) 2>&- &', { signal: scope.signal });
  await child.status;
  const reading = rejects(gather(child.stdout), 'AbortError');
  await sleep(20);
  scope.destroy();
  await reading;
  await rejects(
    gather(shell('(while echo a; do sleep 0.05; done) 2>&- &', { timeout: 200 }).stdout),
    'timeout',
  );
});

test('an output that nobody reads yet is kept, and holds the child up only past 16 MiB', async () => {
  const sizeOf = async output =>
    (await gather(output)).reduce((sum, { length }) => sum + length, 0);
  const noisy = shell('head -c 100000 /dev/zero >&2; echo done');
  assert.deepEqual(
    [await gather(lines(noisy.stdout)), await sizeOf(noisy.stderr)],
    [['done'], 1e5],
  );
  const both = shell('head -c 16000000 /dev/zero; seq 50000 >&2');
  assert.deepEqual([await both.status, await sizeOf(both.stdout)], [0, 16e6]);
  assert.isTrue(
    (await gather(lines(both.stderr))).every((line, index) => Number(line) === index + 1),
  );

  const flood = shell('head -c 16700000 /dev/zero; echo near >&2; head -c 3300000 /dev/zero');
  await lines(flood.stderr).next();
  assert.equal(await Promise.race([flood.status, sleep(200).then(() => 'waiting')]), 'waiting');
  assert.deepEqual([await sizeOf(flood.stdout), await flood.status], [20e6, 0]);
});

test('all that a child writes to a shared, slow pipe arrives', async () => {
  for (const early of ["write('first');", '']) {
    const { stdout, stderr } = await script(
      `import { main, sleep, spawn } from 'tureen/gio';
      import { write } from '#runtime';
      ${early}
      const child = spawn(['sh', '-c', 'sleep 0.1; head -c 1000000 /dev/zero'], { stdout: 'inherit' });
      ${early ? '' : "write('first');"}
      await child.status;`,
      { shell: '"$@" | (sleep 1; wc -c); exit' },
    );
    assert.deepEqual([stdout, stderr], ['1000006\n', '']);
  }
});

test('a child without a PATH is never looked for in the current folder', async () => {
  const disk = await folder();
  await disk.write('tool', '#!/bin/sh\n', 0o755);
  for (const PATH of [undefined, '']) {
    const options = { cwd: disk.path, env: { PATH } };
    await rejects(exec(['tool'], options), 'gio', /Cannot run tool/);
    for (const name of ['./tool', 'true']) assert.equal((await exec([name], options)).status, 0);
  }
});

test('a grandchild may write to an unread output after the child has ended', async () => {
  const child = shell('(sleep 0.2; head -c 200000 /dev/zero; echo done >&2) &');
  await child.status;
  assert.deepEqual(await gather(lines(child.stderr)), ['done']);
});

test('an output stays whole for a program that reads it through native', async () => {
  const { native } = shell('echo soup; exec sleep 60');
  await sleep(200);
  assert.strictEqual((await lines(native.get_stdout_pipe()).next()).value, 'soup');
});

test("a child takes its input from another's output, from bytes, and from any source", async () => {
  const counter = own(spawn(['wc', '-l'], { stdin: own(spawn(['seq', '300000'])).stdout }));
  await rejects(counter.write('a'), 'invalid-state');
  counter.end();
  assert.deepEqual(await gather(lines(counter.stdout)), ['300000']);
  async function* chunks() {
    yield 'so';
    yield Uint8Array.of(117, 112);
  }
  const bytes = new TextEncoder().encode('soup');
  const stream = () => Gio.MemoryInputStream.new_from_bytes(GLib.Bytes.new(bytes));
  for (const make of [() => bytes, chunks, stream, () => ({ body: chunks() })]) {
    assert.deepEqual(await gather(lines(spawn(['cat'], { stdin: make() }).stdout)), ['soup']);
    assert.equal((await exec(['cat'], { input: make() })).stdout, 'soup');
  }
  for (const stdin of ['soup', 5, {}]) throws(() => spawn(['cat'], { stdin }), 'invalid-argument');
});

test('a child that stops reading ends the one that feeds it, as in a shell', async () => {
  const before = openPipes();
  const endless = own(spawn(['yes'], { stderr: 'ignore' }));
  const head = own(spawn(['head', '-n', '1'], { stdin: endless.stdout }));
  assert.deepEqual(await gather(lines(head.stdout)), ['y']);
  assert.deepEqual([await head.status, await endless.status], [0, 141]);
  await until(() => pipesSince(before).length === 0);
});

test('a child whose input fails is ended, and does not see the end of that input', async () => {
  async function* input() {
    yield 'half';
    throw new RangeError('Spilt');
  }
  await rejects(exec(['cat'], { input: input() }), 'RangeError');
  const child = own(spawn(['cat'], { stdin: input() }));
  await rejects(gather(child.stdout), 'RangeError');
  assert.equal(await child.status, 143);
  const trapped = new Scope();
  async function* late() {
    await trapped.closed;
    yield* input();
  }
  const stubborn = shell('trap "" TERM; echo; read all', { stdin: late(), grace: 100 });
  await lines(stubborn.stdout).next();
  trapped.destroy();
  assert.equal(await stubborn.status, 137);
});

test('kill sends a signal to the pid, and what the child then prints can be read', async () => {
  const child = shell('trap "echo saved; exit 7" INT; echo $$; while sleep 0.02; do :; done');
  const output = lines(child.stdout);
  assert.equal((await output.next()).value, String(child.pid));
  throws(() => child.kill('INT'), 'invalid-argument', /SIGINT/);
  child.kill('SIGINT');
  assert.deepEqual([await gather(output), await child.status], [['saved'], 7]);
  child.kill();
});

test('exec gives binary output as it is', async () => {
  const command = ['sh', '-c', 'cat; echo é >&2'];
  const input = Uint8Array.of(255, 0, 239, 187, 191);
  const { stdout, stderr } = await exec(command, { input, output: 'bytes' });
  assert.deepEqual([stdout, stderr], [input, 'é\n']);
  await rejects(exec(command, { output: 'buffer' }), 'invalid-argument');
});

await serve();
