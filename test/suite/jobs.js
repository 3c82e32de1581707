// sleep, children and exec.
import { children, exec, Scope, sleep } from 'tureen/gio';
import { folder } from '../harness/sites.js';
import {
  assert,
  gather,
  Gio,
  GLib,
  peer,
  rejects,
  script,
  serve,
  test,
  throws,
  until,
} from '../harness/spec.js';

/** What the process has open of pipes, and of files under `path`. */
function held(path = 'pipe:') {
  const targets = Array.from({ length: 256 }, (_, descriptor) => {
    try {
      return GLib.file_read_link(`/proc/self/fd/${descriptor}`);
    } catch {
      return '';
    }
  });
  return targets.filter(target => target.startsWith(path));
}

async function leavesNoPipe(body) {
  const before = held();
  await body();
  await until(() => held().every(pipe => before.includes(pipe)), 'the pipes to be closed');
}

const shell = (line, options) => exec(['sh', '-c', line], options);

test('sleep waits, and stops with its signal', async () => {
  const [start, scope] = [Date.now(), new Scope()];
  await sleep(30);
  assert.isAtLeast(Date.now() - start, 28);
  const long = sleep(3_600_000, { signal: scope.signal });
  scope.destroy();
  for (const each of [long, sleep(1, { signal: scope.signal })]) await rejects(each, 'AbortError');
  for (const args of [[], [-1], ['1'], [1, { timeout: 1 }], [1, { signal: 1 }]]) {
    await rejects(sleep(...args), 'invalid-argument');
  }
});

test('children lists a folder of any size, with the attributes asked for', async () => {
  const disk = await folder();
  assert.isEmpty(await gather(children(disk.path)));
  await peer((kit, path) => {
    for (let size = 0; size < 600; size++) {
      kit.load('node:fs').writeFileSync(`${path}/é ${size}`, 'x'.repeat(size));
    }
  }, disk.path);
  const found = await gather(
    children(Gio.File.new_for_path(disk.path), { attributes: 'standard::size' }),
  );
  assert.equal(new Set(found.map(({ info }) => info.get_name())).size, 600);
  for (const { file, info } of found) {
    assert.equal(file.get_path(), `${disk.path}/é ${info.get_size()}`);
  }
});

test('children follows links unless told not to, and lists a name that is not UTF-8', async () => {
  const disk = await folder();
  await peer(
    (kit, path) => kit.load('node:fs').symlinkSync('.', Buffer.from(`${path}/\xff`, 'latin1')),
    disk.path,
  );
  for (const [followLinks, type] of [
    [undefined, Gio.FileType.DIRECTORY],
    [false, Gio.FileType.SYMBOLIC_LINK],
  ]) {
    const [{ file, info }] = await gather(children(disk.path, { followLinks }));
    assert.deepEqual([info.get_file_type(), file.get_uri().slice(-4)], [type, '/%FF']);
  }
});

test('children closes its folder when the loop is left or aborted', async () => {
  const [disk, scope] = [await folder(), new Scope()];
  for (const name of ['a', 'b']) await disk.write(name, '');
  const [left, aborted] = [children(disk.path), children(disk.path, { signal: scope.signal })];
  await Promise.all([left.next(), aborted.next()]);
  assert.lengthOf(held(disk.path), 2);
  await left.return();
  scope.destroy();
  await rejects(aborted.next(), 'AbortError');
  await until(() => held(disk.path).length === 0);

  const [early, forgotten] = [new Scope(), new Scope()];
  await children(disk.path, { signal: forgotten.signal }).next();
  forgotten.destroy();
  const opening = children(disk.path, { signal: early.signal }).next();
  GLib.usleep(5000);
  early.destroy();
  await rejects(opening, 'AbortError');
  await until(() => held(disk.path).length === 0);
});

test('children of what is no folder fails', async () => {
  for (const path of ['/no/such/folder', '/proc/version']) {
    await rejects(gather(children(path)), 'gio');
  }
  for (const args of [[], [''], [{}], ['/', { attributes: 1 }], ['/', { deep: true }]]) {
    throws(() => children(...args), 'invalid-argument');
  }
});

test('exec gives the status and both outputs, whatever the status', async () => {
  await leavesNoPipe(async () => {
    assert.deepEqual(await shell('echo é; echo no >&2; exit 3'), {
      status: 3,
      stdout: 'é\n',
      stderr: 'no\n',
    });
    assert.deepEqual(await shell('kill -TERM $$'), { status: 143, stdout: '', stderr: '' });
    assert.equal((await exec(['printf', 'a\\0b\\377'])).stdout, 'a\0b\ufffd');
    assert.equal((await exec(['cat'])).stdout, '');
  });
});

test('its arguments stay text', async () => {
  const args = ['$HOME', '; echo no', '"*"', '', 'é\n'];
  assert.equal(
    (await exec(['printf', '[%s]', ...args])).stdout,
    args.map(each => `[${each}]`).join(''),
  );
  for (const argv of ['echo a', [], [''], ['echo', 1], ['echo', 'a\0']]) {
    await rejects(exec(argv), 'invalid-argument');
  }
  await rejects(exec(['echo a']), 'gio', /echo a/);
});

test('it takes a folder and changes to the environment', async () => {
  const disk = await folder();
  const { path } = disk;
  const env = { SOUP: 'a=b é', HOME: undefined };
  for (const cwd of [path, Gio.File.new_for_path(path)]) {
    assert.equal(
      (await shell('echo "$(pwd) $SOUP ${HOME-none} ${PATH:+kept}"', { cwd, env })).stdout,
      `${path} a=b é none kept\n`,
    );
  }
  await disk.write('mine', '#!/bin/sh\necho found', 0o700);
  assert.equal((await exec(['mine'], { env: { PATH: path } })).stdout, 'found\n');
  await rejects(exec(['true'], { cwd: `${path}/none` }), 'gio');
  for (const options of [
    { env: { 'A=B': 'c' } },
    { env: { A: 1 } },
    { env: { A: '\0' } },
    { cwd: '' },
    { input: 1 },
    { shell: true },
  ]) {
    await rejects(exec(['true'], options), 'invalid-argument');
  }
});

test('it writes and reads all three pipes at once', async () => {
  const input = 'é'.repeat(1_500_000);
  await leavesNoPipe(async () => {
    const { stdout, stderr } = await shell('head -c 1000000 /dev/zero >&2; cat', { input });
    assert.deepEqual([stdout === input, stderr.length], [true, 1_000_000]);
    assert.equal((await exec(['cat'], { input: Uint8Array.of(97) })).stdout, 'a');
  });
});

test('a child that does not read its input does not end this process', async () => {
  const { status, stdout, stderr } =
    await script(`import { exec } from 'tureen/gio'; import { write } from '#runtime';
    write((await exec(['sh', '-c', 'exec <&-; sleep 0.1; echo done'], { input: new Uint8Array(1e6) })).stdout.trim());`);
  assert.deepEqual([status, stdout, stderr], [0, 'done\n', '']);
});

test('an abort, a timeout and too much output each kill the child', async () => {
  const [disk, scope] = [await folder(), new Scope()];
  const run = (name, line, options) =>
    shell(`trap '' TERM; echo $$ > ${name}.new; mv ${name}.new ${name}; exec ${line}`, {
      cwd: disk.path,
      input: new Uint8Array(1e6),
      ...options,
    });
  await leavesNoPipe(async () => {
    const aborted = rejects(run('a', 'sleep 100', { signal: scope.signal }), 'AbortError');
    await until(async () => (await disk.list()).includes('a'));
    scope.destroy();
    await aborted;
    await rejects(run('b', 'yes', { maxOutputSize: 100_000 }), 'too-big');
    await rejects(run('c', 'yes >&2'), 'too-big');
    await rejects(exec(['sleep', '100'], { timeout: 20 }), 'timeout');
    await rejects(run('never', 'true', { signal: scope.signal }), 'AbortError');
  });
  assert.deepEqual(await disk.list(), ['a', 'b', 'c']);
  for (const name of 'abc') {
    const path = `/proc/${Number(await disk.read(name))}`;
    await until(() => !GLib.file_test(path, GLib.FileTest.EXISTS));
  }
});

test('a timeout does not wait for a grandchild that holds the pipes', async () => {
  await leavesNoPipe(() =>
    rejects(shell('(while echo; do sleep 0.05; done) &', { timeout: 200 }), 'timeout'),
  );
});

await serve();
