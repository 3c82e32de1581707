import { children, fromAsync, promisify, Scope } from 'tureen/gio';
import {
  assert,
  collect,
  Gio,
  GLib,
  hasCompanion,
  peer,
  readText,
  rejects,
  runtime,
  script,
  serve,
  sleep,
  test,
  throws,
} from '../harness/spec.js';

/** Node can read a GError's domain and code only with the companion. */
const knowsCodes = runtime === 'gjs' || hasCompanion;
const decode = bytes => new TextDecoder().decode(bytes);

const folderWith = (files = {}) =>
  peer((kit, contents) => {
    const folder = kit.folder();
    for (const [name, value] of Object.entries(contents)) {
      kit
        .load('fs')
        .writeFileSync(
          `${folder}/${name}`,
          typeof value === 'number' ? Buffer.alloc(value) : value,
        );
    }
    return folder;
  }, files);
const output = () => Gio.MemoryOutputStream.new_resizable();
const fileWith = async text => Gio.File.new_for_path(`${await folderWith({ file: text })}/file`);

test('fromAsync resolves with what finish returns, and passes on what either function throws', async () => {
  const file = await fileWith('abc');
  const start = (cancellable, done) =>
    file.query_info_async('standard::name', 0, 0, cancellable, done);
  assert.strictEqual(
    await fromAsync(start, result => file.query_info_finish(result).get_name()),
    'file',
  );
  await rejects(
    fromAsync(start, () => {
      throw new Error('mine');
    }),
    'Error',
    /mine/,
  );
  await rejects(
    fromAsync(
      () => {
        throw new RangeError('mine');
      },
      () => {},
    ),
    'RangeError',
  );
  await rejects(fromAsync(start), 'invalid-argument');
});

test('a call in flight survives collections', async () => {
  const done = (() => promisify(Gio.Subprocess.new(['sleep', '0.2'], 0), 'wait_check')())();
  await collect();
  assert.isTrue(await done);
});

test('a call that ignores its cancellable still times out, and an aborted one is never started', async () => {
  await rejects(
    fromAsync(
      () => {},
      () => {},
      { timeout: 10 },
    ),
    'timeout',
  );
  const scope = new Scope();
  scope.destroy();
  await rejects(
    fromAsync(
      () => assert.fail('started'),
      () => {},
      { signal: scope.signal },
    ),
    'AbortError',
  );
});

test('promisify reads a file, under every spelling, with bytes as Uint8Array', async () => {
  const file = await fileWith('héllo');
  for (const name of [
    'load_contents',
    'load_contents_async',
    'loadContents',
    'loadContentsAsync',
  ]) {
    const [ok, contents, etag] = await promisify(file, name)();
    assert.instanceOf(contents, Uint8Array);
    assert.deepEqual([ok, decode(contents), typeof etag], [true, 'héllo', 'string']);
  }
  assert.deepEqual([...(await promisify(await fileWith(''), 'load_contents')())[1]], []);
});

/** From GLib 2.82 on, copy_async takes GClosures, which only the companion can make on Node. */
const canCopy = runtime === 'gjs' || hasCompanion || GLib.check_version(2, 82, 0) !== null;

test(
  canCopy
    ? 'promisify copies with progress, and without'
    : 'promisify says that copying needs the companion',
  async () => {
    const folder = await folderWith({ source: 3_000_000 });
    const copy = promisify(Gio.File.new_for_path(`${folder}/source`), 'copy');
    if (!canCopy) {
      return rejects(
        copy(Gio.File.new_for_path(`${folder}/a`), 0, 0),
        'unsupported',
        /npx tureen build/,
      );
    }
    const reports = [];
    assert.isTrue(
      await copy(Gio.File.new_for_path(`${folder}/a`), 0, 0, {
        progress: (...args) => reports.push(args),
      }),
    );
    assert.deepEqual(reports.at(-1), [3_000_000, 3_000_000]);
    assert.isTrue(await copy(Gio.File.new_for_path(`${folder}/b`), 0, 0));
    await rejects(copy(Gio.File.new_for_path(`${folder}/b`), 0, 0), 'gio');
  },
);

test('promisify takes a pair with another stem, and one with no suffix', async () => {
  const file = await fileWith('old');
  await promisify(file, 'replace_contents_bytes_async', 'replace_contents_finish')(
    GLib.Bytes.new(new TextEncoder().encode('new')),
    null,
    false,
    0,
  );
  assert.strictEqual(readText(file.get_path()), 'new');
  await rejects(promisify(file, 'mount_enclosing_volume')(0, null), 'gio');
  await rejects(
    promisify(Gio, 'dbus_address_get_stream')(`unix:path=${file.get_path()}.none`),
    'gio',
  );
});

test('a Uint8Array does for a GLib.Bytes, and for an array that C would borrow', async () => {
  const [file, bytes] = [await fileWith(''), new TextEncoder().encode('abc')];
  for (const args of [
    ['replace_contents'],
    ['replaceContentsAsync'],
    ['replace_contents_bytes_async', 'replace_contents_finish'],
  ]) {
    bytes.reverse();
    assert.isTrue((await promisify(file, ...args)(bytes, null, false, 0))[0]);
    assert.equal(readText(file.get_path()), decode(bytes));
  }
  const stream = file.replace(null, false, 0, null);
  const results = [];
  for (const name of ['write_bytes', 'write', 'write_all']) {
    results.push(await promisify(stream, name)(bytes.subarray(1), 0));
  }
  stream.close(null);
  assert.deepEqual([results, readText(file.get_path())], [[2, 2, [true, 2]], 'bababa']);
  await rejects(promisify(output(), 'write_bytes')(7, 0), 'invalid-argument');
});

test('empty bytes can be written', async () => {
  for (const empty of [new Uint8Array(0), '', GLib.Bytes.new(new Uint8Array(0))]) {
    const file = await fileWith('old');
    await promisify(file, 'replace_contents')(empty, null, false, 0);
    assert.deepEqual(
      [readText(file.get_path()), await promisify(output(), 'write')(empty, 0)],
      ['', 0],
    );
  }
});

test('a method that is overridden in JavaScript is called as it is', async () => {
  const stream = Object.assign(output(), {
    write_async(text, _cancellable, done) {
      done(this, text);
    },
    write_finish: text => `${text}!`,
  });
  assert.equal(await promisify(stream, 'write')('soup'), 'soup!');
});

test('a callback that the typelib would have freed too early is refused', async () => {
  const [file, target] = [await fileWith('soup'), await fileWith('')];
  const outcome = await promisify(file, 'move')(target, 1, 0, { progress() {} }).catch(
    error => error.code,
  );
  const hasClosures = GLib.check_version(2, 82, 0) === null;
  assert.equal(outcome, hasClosures && canCopy ? true : 'unsupported');
  assert.equal(readText(target.get_path()), outcome === true ? 'soup' : '');
});

test('a finish function may be static', async () => {
  const [a, b] = [0, 1].map(() => Gio.SimpleIOStream.new(Gio.MemoryInputStream.new(), output()));
  assert.isTrue(await promisify(a, 'splice')(b, 0, 0));
});

test("an error matches its GError, and has its caller's frame", async () => {
  const { CANCELLED, NOT_FOUND } = Gio.IOErrorEnum;
  const [file, scope] = [Gio.File.new_for_path('/no/such/file'), new Scope()];
  const theCaller = options => promisify(file, 'read')(0, options);
  const error = await rejects(theCaller(), 'gio');
  assert.include(error.stack, 'theCaller');
  const tries = [
    [Gio.IOErrorEnum, NOT_FOUND],
    [Gio.io_error_quark(), NOT_FOUND],
    [Gio.IOErrorEnum, CANCELLED],
    [Gio.ResolverError, NOT_FOUND],
  ];
  assert.deepEqual(
    tries.map(args => error.matches(...args)),
    [knowsCodes, knowsCodes, false, false],
  );

  const aborting = theCaller({ signal: scope.signal });
  scope.destroy();
  const aborted = await rejects(aborting, 'AbortError');
  assert.deepEqual(
    tries.map(args => aborted.matches(...args)),
    [false, false, true, false],
  );
});

test('promisify runs a subprocess', async () => {
  const child = Gio.Subprocess.new(
    ['tr', 'a-z', 'A-Z'],
    Gio.SubprocessFlags.STDIN_PIPE | Gio.SubprocessFlags.STDOUT_PIPE,
  );
  assert.deepEqual((await promisify(child, 'communicate_utf8')('soup')).slice(0, 2), [
    true,
    'SOUP',
  ]);
  await rejects(promisify(Gio.Subprocess.new(['false'], 0), 'wait_check')(), 'gio');
});

test('promisify talks on a socket, with sizes as numbers, and a stream is usable after a timeout', async () => {
  const port = await peer(kit =>
    kit.listen(kit.load('net').createServer(socket => socket.pipe(socket))),
  );
  const connection = await promisify(new Gio.SocketClient(), 'connect_to_host')('127.0.0.1', port);
  const read = promisify(connection.get_input_stream(), 'read_bytes');
  await rejects(read(9, 0, { timeout: 20 }), 'timeout');
  assert.strictEqual(
    await promisify(connection.get_output_stream(), 'write_bytes')(GLib.Bytes.new([1, 2, 3]), 0),
    3,
  );
  assert.deepEqual([...(await read(9, 0)).get_data()], [1, 2, 3]);

  const cancellable = new Gio.Cancellable();
  sleep(10).then(() => cancellable.cancel());
  await rejects(read(9, 0, { signal: cancellable }), 'AbortError');
  await promisify(connection, 'close')(0);

  const closed = await peer(kit => kit.closedPort());
  await rejects(
    promisify(new Gio.SocketClient(), 'connect_to_host')('127.0.0.1', closed),
    knowsCodes ? 'connection' : 'gio',
  );
});

test('promisify refuses what cannot work, and patches nothing', async () => {
  const file = await fileWith('');
  const before = file.load_contents_async;
  for (const args of [
    [file, 'nothing'],
    [file, 'get_path'],
    [file, 'replace_contents_bytes'],
    [null, 'read'],
    [file, 5],
  ]) {
    throws(() => promisify(...args), 'invalid-argument');
  }
  const query = promisify(file, 'query_info');
  for (const args of [[], ['*', 0, 0, {}, 1], ['*', 0, 0, { progress() {} }], ['*', 0, 0, 5]]) {
    await rejects(query(...args), 'invalid-argument');
  }
  throws(() => promisify(new Gio.MemoryOutputStream(), 'writev'), 'invalid-argument', /GLib.Bytes/);
  await rejects(
    (async () => promisify(new Gio.MemoryInputStream(), 'read')(0))(),
    'invalid-argument',
  );
  await rejects(
    promisify(file, 'copy')('not a file', 0, 0),
    canCopy ? 'invalid-argument' : 'unsupported',
  );
  await promisify(file, 'load_contents')();
  assert.strictEqual(file.load_contents_async, before);
});

test('"not found" and "permission denied" can be told apart by code, in a German locale', async () => {
  const locales = await peer(kit => {
    const folder = kit.folder();
    kit
      .load('child_process')
      .execFileSync('localedef', ['-i', 'de_DE', '-f', 'UTF-8', `${folder}/de_DE.UTF-8`]);
    return folder;
  });
  // Not even root may read the second file.
  const { stdout, stderr } = await script(
    `import { promisify } from 'tureen/gio'; import { Gio, write } from '#runtime';
    for (const path of ['/no/such/file', '/proc/sys/vm/drop_caches'])
      await promisify(Gio.File.new_for_path(path), 'read')(0).catch(({ code, cause }) => write(JSON.stringify([code, cause.domain, cause.code])));`,
    { env: { LOCPATH: locales, LC_ALL: 'de_DE.UTF-8', LANGUAGE: 'de' } },
  );
  assert.strictEqual(stderr, '');
  assert.deepEqual(
    stdout
      .trim()
      .split('\n')
      .map(line => JSON.parse(line)),
    [Gio.IOErrorEnum.NOT_FOUND, Gio.IOErrorEnum.PERMISSION_DENIED].map(code =>
      knowsCodes ? ['gio', 'g-io-error-quark', code] : ['gio', null, null],
    ),
  );
});

test('promisify takes the methods of each object, whichever object came before', async () => {
  const [first, second, stubbed] = await Promise.all(['one', 'two', 'three'].map(fileWith));
  const textOf = async file => decode((await promisify(file, 'load_contents')())[1]);
  const spelt = name => (name in stubbed ? name : name.replace(/_(.)/g, (_, c) => c.toUpperCase()));
  stubbed[spelt('load_contents_async')] = (_cancellable, done) => done(stubbed, null);
  stubbed[spelt('load_contents_finish')] = () => [true, new TextEncoder().encode('stub')];
  const texts = [];
  for (const file of [first, second, stubbed, first]) texts.push(await textOf(file));
  assert.deepEqual(texts, ['one', 'two', 'stub', 'one']);
});

if (runtime === 'gjs') {
  // Last, since it changes the prototypes for good.
  test('a method still works once Gio._promisify has been applied to it', async () => {
    Gio._promisify(Gio.File.prototype, 'replace_contents_async');
    Gio._promisify(Gio.File.prototype, 'replace_contents_bytes_async', 'replace_contents_finish');
    Gio._promisify(Gio.File.prototype, 'load_contents_async');
    const file = await fileWith('old');
    await promisify(file, 'replace_contents')('new', null, false, 0);
    assert.equal(decode((await promisify(file, 'load_contents')())[1]), 'new');
  });
}

test('a call that a timer starts and then cancels can still be caught', async () => {
  const { url } = await peer(kit => kit.httpServer(() => {}));
  const { status, stdout, stderr } = await script(`import * as tureen from 'tureen';
    import { Gio, write } from '#runtime';
    const { connect, exec, HttpClient, Scope, sleep } = tureen;
    for (const start of [
      signal => new HttpClient().request('${url}', { signal }),
      signal => connect('${url}', { signal }),
      signal => sleep(9999, { signal }),
      signal => exec(['sleep', '9'], { signal }),
      signal => new Scope({ signal }).add(new HttpClient()).request('${url}'),
    ]) {
      for (const isScope of [false, true]) {
        await new Promise(resolve => setTimeout(async () => {
          const scope = new Scope();
          const cancellable = isScope ? scope.cancellable : new Gio.Cancellable();
          const waiting = start(cancellable);
          if (isScope) scope.destroy();
          else cancellable.cancel();
          resolve(await waiting.catch(error => write(error.name)));
        }));
      }
    }`);
  assert.deepEqual([status, stderr, stdout], [0, '', 'AbortError\n'.repeat(10)]);
});

if (runtime === 'node') {
  test('the objects in a list that a call hands over belong to their wrappers alone', async () => {
    const { refCount } = (await import('node-gtk')).default.System;
    const path = await folderWith({ a: '', b: '' });
    const listing = await promisify(Gio.File.new_for_path(path), 'enumerate_children')('*', 0, 0);
    const infos = await promisify(listing, 'next_files')(9, 0);
    for await (const { info } of children(path)) infos.push(info);
    await collect();
    assert.deepEqual(
      infos.map(info => [refCount(info), info.get_name().length]),
      Array(4).fill([1, 1]),
    );
  });
}

await serve();
