import { exec, lines, readBytes, readText, Scope, writeFile } from 'tureen/gio';
import { folder } from '../harness/sites.js';
import { assert, gather, Gio, GLib, hex, rejects, serve, test, until } from '../harness/spec.js';

const sha256 = bytes => GLib.compute_checksum_for_data(GLib.ChecksumType.SHA256, bytes);

test('readBytes gives a file of any size whole, by its path or as a Gio.File', async () => {
  const disk = await folder();
  for (const size of [1, 1023, 1024, 2 ** 20 - 1, 2 ** 20, 2 ** 20 + 1, 3e6]) {
    const hash = await disk.fill('é data', size);
    const path = `${disk.path}/é data`;
    const bytes = await readBytes(size % 2 ? path : Gio.File.new_for_path(path));
    assert.deepEqual([bytes.length, bytes.buffer.byteLength], [size, size]);
    await writeFile(`${disk.path}/copy`, bytes);
    assert.equal(await disk.hash('copy'), hash);
    if (size < 2000) assert.equal(sha256(bytes), hash);
  }
  await writeFile(`${disk.path}/copy`, '');
  assert.deepEqual([...(await readBytes(`${disk.path}/copy`))], []);
});

test('a file that does not tell its size is read to its end', async () => {
  const { path } = await folder();
  assert.match(await readText('/proc/self/status'), /^Name:[^]*ctxt_switches:\s*\d+\n/);
  await exec(['mkfifo', `${path}/fifo`]);
  const writing = exec(['sh', '-c', '(echo a; sleep 0.05; seq 50000) > fifo'], { cwd: path });
  assert.match(await readText(`${path}/fifo`), /^a\n1\n[^]*\n50000\n$/);
  await writing;
});

test('readText and lines read the same text, however a file was saved', async () => {
  const disk = await folder();
  const path = `${disk.path}/text`;
  const samples = {
    'efbbbf610d0ac3a9': 'a\r\né',
    'efbbbfefbbbf61': '\ufeffa',
    '61e90a62': 'a\ufffd\nb',
    '6100620d63': 'a\0b\rc',
  };
  for (const [bytes, text] of Object.entries(samples)) {
    await disk.writeHex('text', bytes);
    assert.equal(await readText(path), text);
    assert.equal(hex(await readBytes(path)), bytes);
    assert.deepEqual(
      await gather(lines(Gio.File.new_for_path(path).read(null))),
      text.split(/\r\n?|\n/),
    );
  }
});

test('a file that cannot be read gets a coded error that names it', async () => {
  const disk = await folder();
  await disk.write('five', 'soups');
  await disk.link('broken', 'nowhere');
  for (const read of [readBytes, readText]) {
    const failure = (path, code, options) =>
      rejects(read(path, options), code, new RegExp(`^Cannot read ${path}: [^/]+$`));
    assert.isTrue((await failure(`${disk.path}/none`, 'storage')).notFound);
    assert.isTrue((await failure(`${disk.path}/broken`, 'storage')).notFound);
    assert.isUndefined((await failure(disk.path, 'storage')).notFound);
    await failure(`${disk.path}/five`, 'too-big', { maxSize: 4 });
    await failure('/dev/zero', 'too-big', { maxSize: 3e6 });
    assert.lengthOf(await read(`${disk.path}/five`, { maxSize: 5 }), 5);
    for (const args of [[''], [5], ['a\0b'], ['a', { maxSize: -1 }], ['a', { size: 1 }]]) {
      await rejects(read(...args), 'invalid-argument');
    }
  }
});

test('a read that waits can be aborted, and leaves no file open', async () => {
  const { path } = await folder();
  await exec(['mkfifo', `${path}/fifo`]);
  await rejects(readText(`${path}/fifo`, { timeout: 30 }), 'timeout');
  // The open succeeds once a writer comes, which then must find the reader gone.
  const { status } = await exec(['sh', '-c', 'yes > fifo'], { cwd: path, timeout: 30_000 });
  assert.equal(status, 141);
  const scope = new Scope();
  const reading = readBytes('/dev/zero', { signal: scope.signal, maxSize: 2e9 });
  scope.setTimeout(() => scope.destroy(), 5);
  await rejects(reading, 'AbortError');
  await until(
    async () => !(await exec(['sh', '-c', 'ls -l /proc/$PPID/fd'])).stdout.includes('/dev/zero'),
  );
});

test('writeFile keeps permissions and links, or sets what it is asked to', async () => {
  const disk = await folder();
  await disk.write('script', 'old', 0o750);
  await disk.link('link', 'script');
  await writeFile(`${disk.path}/link`, 'né');
  assert.deepEqual([await disk.read('script'), await disk.mode('script')], ['né', 0o750]);
  await writeFile(`${disk.path}/a/b/token`, 'secret', { mode: 0o600, makeFolders: true });
  assert.deepEqual([await disk.mode('a/b/token'), await disk.mode('a')], [0o600, 0o700]);
  assert.deepEqual(await disk.list(), ['a', 'a/b', 'a/b/token', 'link', 'script']);
});

test('writeFile keeps the owner of a file, and does not replace one that is read-only', async () => {
  const disk = await folder();
  const shell = async command => (await exec(['sh', '-c', command], { cwd: disk.path })).stdout;
  await disk.write('theirs', 'old', 0);
  if ((await shell('id -u')) === '0\n') {
    await shell('chown 1234:1235 theirs');
    await writeFile(`${disk.path}/theirs`, 'new');
    assert.equal(await shell('stat -c "%u %g %a" theirs; cat theirs'), '1234 1235 0\nnew');
  } else await rejects(writeFile(`${disk.path}/theirs`, 'new'), 'storage', /read-only/);
  await rejects(writeFile(`${disk.path}/folder/`, ''), 'invalid-argument');
});

test('writes and reads of one file take effect in the order of their calls', async () => {
  const disk = await folder();
  const path = `${disk.path}/state`;
  const bytes = Uint8Array.of(108, 97, 115, 116);
  const writes = [writeFile(path, 'x'.repeat(3e6)), writeFile(path, bytes)];
  bytes.fill(0);
  assert.equal(await readText(path), 'last');
  await Promise.all(writes);
});

test('a write that fails or is aborted changes nothing', async () => {
  const disk = await folder();
  await disk.write('notes', 'old');
  const failure = path =>
    rejects(writeFile(path, 'new'), 'storage', new RegExp(`^Cannot write ${path}: [^/]+$`));
  assert.isTrue((await failure(`${disk.path}/none/notes`)).notFound);
  assert.isUndefined((await failure(disk.path)).notFound);
  await failure('/dev/null');
  const scope = new Scope();
  const writing = writeFile(`${disk.path}/notes`, new Uint8Array(5e6), { signal: scope.signal });
  scope.setTimeout(() => scope.destroy(), 0);
  await rejects(writing, 'AbortError');
  for (const args of [[{}], [null], ['a', { mode: '600' }]]) {
    await rejects(writeFile(`${disk.path}/notes`, ...args), 'invalid-argument');
  }
  assert.deepEqual([await disk.list(), await disk.read('notes')], [['notes'], 'old']);
});

await serve();
