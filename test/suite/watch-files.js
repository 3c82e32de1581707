import { exec, readText, Scope, watchFiles, writeFile } from 'tureen/gio';
import { folder } from '../harness/sites.js';
import { assert, own, rejects, script, serve, test, throws } from '../harness/spec.js';

/** `after(command)` runs a shell in the folder, and gives the next changes as "type name". */
function watching(disk, name = '') {
  const changes = watchFiles(`${disk.path}/${name}`, { signal: own(new Scope()).signal });
  async function next(count = 1) {
    const all = [];
    while (all.length < count) {
      const { type, path } = (await changes.next()).value;
      all.push(`${type} ${path.slice(disk.path.length + 1)}`);
    }
    return all.sort().join(', ');
  }
  async function after(command, count) {
    await exec(['sh', '-c', command], { cwd: disk.path });
    return await next(count);
  }
  return { next, after, changes };
}

/** Saves as vim does, in one process so that the steps follow each other closely. */
const SAVE = `perl -e 'rename "a", "a~"; open F, ">a"; print F "new"; close F; unlink "a~"'`;

test('each thing that happens in a folder is one change', async () => {
  const disk = await folder();
  await disk.write('old', '');
  const { next, after } = watching(disk);
  assert.equal(await after('echo soup > a'), 'created a');
  assert.equal(await after('echo more >> a'), 'changed a');
  assert.equal(await after('touch a'), 'changed a');
  assert.equal(await after(SAVE), 'changed a');
  assert.equal(await after('mv a "é b"', 2), 'created é b, deleted a');
  assert.equal(await after('mv "é b" old', 2), 'changed old, deleted é b');
  assert.equal(await after('mkdir inner'), 'created inner');
  assert.equal(await after('mv old inner'), 'deleted old');
  assert.equal(await after('mv inner/old .'), 'created old');
  for (const type of ['created', 'changed']) {
    await writeFile(`${disk.path}/saved`, 'soup');
    assert.equal(await next(), `${type} saved`);
  }
  assert.equal(await after('rm saved'), 'deleted saved');
});

test('a file is followed before it exists, and while it is replaced', async () => {
  const disk = await folder();
  const { next, after } = watching(disk, 'a');
  assert.equal(await after('touch other; echo soup > a'), 'created a');
  assert.equal(await after(SAVE), 'changed a');
  await writeFile(`${disk.path}/a`, 'soup');
  assert.equal(await next(), 'changed a');
  assert.equal(await after('mv a b'), 'deleted a');
  assert.equal(await after('mv b a'), 'created a');
});

test('a link is followed to its target', async () => {
  const disk = await folder();
  await disk.makeFolder('dotfiles');
  await disk.write('dotfiles/real', '');
  await disk.link('link', 'dotfiles/real');
  const { after } = watching(disk, 'link');
  assert.equal(await after('touch -h link'), 'changed link');
  assert.equal(await after('echo soup > dotfiles/real'), 'changed link');
  assert.equal(await after('touch dotfiles/new; ln -sfn dotfiles/new link'), 'changed link');
  assert.equal(await after('rm dotfiles/real; echo soup > dotfiles/new'), 'changed link');
  assert.equal(await after('echo more >> dotfiles/new'), 'changed link');
});

test('a folder that is made again is watched again, with what is in it by then', async () => {
  const disk = await folder();
  await disk.makeFolder('out');
  const { after } = watching(disk, 'out');
  assert.equal(await after('rmdir out'), 'deleted out');
  assert.equal(await after('mkdir out; touch out/a', 2), 'created out, created out/a');
});

test('a new file is reported when it is whole, and a log while it is still open', async () => {
  const disk = await folder();
  const { next } = watching(disk);
  const shell = (command, signal) => exec(['sh', '-c', command], { cwd: disk.path, signal });
  void shell('(echo one; sleep 0.15; echo two) > slow');
  assert.equal(await next(), 'created slow');
  assert.equal(await readText(`${disk.path}/slow`), 'one\ntwo\n');
  shell('exec > log; while sleep 0.02; do echo a; done', own(new Scope()).signal).catch(() => {});
  assert.deepEqual([await next(), await next()], ['created log', 'changed log']);
});

test('a loop that falls behind gets every file once', async () => {
  const disk = await folder();
  const { next, after } = watching(disk);
  const all = await after('for round in 1 2 3; do seq 500 | xargs touch; done; sleep 0.3', 500);
  assert.equal(new Set(all.split(', ').filter(each => each.startsWith('created'))).size, 500);
  await disk.write('last', '');
  assert.equal(await next(), 'created last');
});

test('a signal, a timeout or a break ends the watch', async () => {
  const disk = await folder();
  const scope = new Scope();
  const waiting = watchFiles(disk.path, { signal: scope.signal }).next();
  scope.setTimeout(() => scope.destroy(), 20);
  await rejects(waiting, 'AbortError');
  await rejects(watchFiles(disk.path, { timeout: 20 }).next(), 'timeout');
  const { status, stdout } =
    await script(`import { readText, children, watchFiles, writeFile, print, sleep } from 'tureen/gio';
    async function watches() {
      let count = 0;
      for await (const { info } of children('/proc/self/fdinfo')) {
        const text = await readText('/proc/self/fdinfo/' + info.get_name()).catch(() => '');
        count += text.split('inotify wd').length - 1;
      }
      return count;
    }
    const changes = watchFiles('${disk.path}');
    await writeFile('${disk.path}/a', '');
    for await (const _ of changes) { print(await watches()); break; }
    await watchFiles('${disk.path}').return();
    print(await watches());`);
  assert.deepEqual([status, stdout], [0, '1\n0\n']);
});

test('what cannot be watched is refused at once', async () => {
  const { path } = await folder();
  assert.isTrue(throws(() => watchFiles(`${path}/no/file`), 'storage', /no\/file/).notFound);
  throws(() => watchFiles(5), 'invalid-argument');
  throws(() => watchFiles(path, { recursive: true }), 'invalid-argument');
});

await serve();
