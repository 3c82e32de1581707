import { download, HttpSession, Scope } from 'tureen';
import { folder, site } from '../harness/sites.js';
import {
  assert,
  Gio,
  leavesNoSocket,
  own,
  peer,
  rejects,
  script,
  serve,
  test,
} from '../harness/spec.js';

const SIZE = 3_000_000;

/**
 * Serves a body of SIZE bytes, with ranges. `plans` say how each request in turn is answered:
 * `cutAt` an offset, with `headers`, in a `version`, or wrongly from offset `from`.
 */
const origin = (...plans) =>
  peer(
    async (kit, size, all) => {
      const bodyOf = version => Buffer.alloc(size, `version ${version}, odd length`);
      const asked = [];
      const { url } = await kit.httpServer(({ headers: given }, response) => {
        const plan = all[asked.push([given.range ?? null, given['if-range'] ?? null]) - 1] ?? {};
        const { version = 1, cutAt, stall, status, headers = { ETag: `"${version}"` } } = plan;
        if (status) return response.writeHead(status).end('sorry');
        const isPart =
          given.range && (plan.always || Object.values(headers).includes(given['if-range']));
        const from = plan.from ?? (isPart ? Number(/\d+/.exec(given.range)) : 0);
        response.writeHead((isPart || plan.from) && !plan.as200 ? 206 : 200, {
          ...headers,
          'Content-Length': size - from,
          ...(from > 0 && { 'Content-Range': `bytes ${from}-${size - 1}/${size}` }),
        });
        response.write(
          bodyOf(version).subarray(from, cutAt),
          () => stall || (cutAt ? response.socket.end() : response.end()),
        );
      });
      const hash = version =>
        kit.load('node:crypto').createHash('sha256').update(bodyOf(version)).digest('hex');
      return { url, asked: () => asked, hash };
    },
    SIZE,
    plans,
  );

async function withOldFile() {
  const disk = await folder();
  await disk.write('file', 'old', 0o640);
  return {
    ...disk,
    target: `${disk.path}/file`,
    isAsItWas: async () =>
      assert.deepEqual([await disk.list(), await disk.read('file')], [['file'], 'old']),
  };
}

test('it writes a new file only once that is whole, with progress', async () => {
  const [server, disk, steps] = [await origin(), await folder(), []];
  const file = Gio.File.new_for_path(`${disk.path}/${'é'.repeat(127)}`);
  const progress = (...step) => steps.push([...step, file.query_exists(null)]);
  const result = await download(server.url, file, { progress });
  assert.deepEqual(
    [result.size, result.url, result.headers.get('etag')],
    [SIZE, `${server.url}/`, '"1"'],
  );
  assert.deepEqual([steps.length > 1, steps.at(-1)], [true, [SIZE, SIZE, false]]);
  assert.deepEqual(await disk.list(), [file.get_basename()]);
  assert.equal(await disk.hash(file.get_basename()), await server.hash(1));
});

test('it replaces an old file, through a link, and keeps its permissions', async () => {
  const [server, disk] = [await origin(), await withOldFile()];
  await disk.link('link', 'file');
  await download(server.url, `${disk.path}/link`);
  assert.deepEqual(
    [await disk.list(), await disk.hash('file'), await disk.mode('file')],
    [['file', 'link'], await server.hash(1), 0o640],
  );
});

test('a link that climbs out of a linked folder leads where the system says', async () => {
  const disk = await folder();
  for (const name of ['dot/app', 'dot/data', 'home/data']) await disk.makeFolder(name);
  await disk.link('home/app', '../dot/app');
  await disk.link('dot/app/file', '../data/file');
  await download('data:,new', `${disk.path}/home/app/file`);
  assert.equal(await disk.read('dot/data/file'), 'new');
  assert.notInclude(await disk.list(), 'home/data/file');
});

test('hundreds in a row lose no callback to the collector', async () => {
  const disk = await folder();
  for (let count = 0; count < 400; count++) await download(`data:,${count}`, `${disk.path}/file`);
  assert.equal(await disk.read('file'), '399');
});

test('an empty, a chunked and a compressed body are written, and a data: URL', async () => {
  const server = await site(({ url }, response, _, kit) => {
    if (url === '/gzip') {
      response.setHeader('Content-Encoding', 'gzip').end(kit.load('node:zlib').gzipSync('soup'));
    } else if (url === '/chunked') response.write('so', () => response.end('up'));
    else response.end();
  });
  const disk = await withOldFile();
  const session = own(new HttpSession({ baseUrl: server.url }));
  for (const [url, text, step] of [
    ['/', ''],
    ['/chunked', 'soup', [4, null]],
    ['/gzip', 'soup', [4, null]],
    ['data:,a', 'a', [1, null]],
  ]) {
    let last;
    await download(url, disk.target, { session, progress: (...args) => (last = args) });
    assert.deepEqual([await disk.read('file'), last], [text, step]);
  }
  assert.equal((await server.seen())[0].headers['accept-encoding'], 'identity');
});

test('an error status, a cut body and a part that nobody asked for leave the old file', async () => {
  const disk = await withOldFile();
  for (const [plan, code] of [
    [{ status: 404 }, 'http'],
    [{ status: 204 }, 'protocol'],
    [{ status: 205 }, 'protocol'],
    [{ cutAt: 2e6 }, 'connection'],
    [{ from: 5 }, 'connection'],
  ]) {
    await rejects(download((await origin(plan)).url, disk.target), code);
    await disk.isAsItWas();
  }
});

test('a reply that only seems empty or whole leaves the old file', async () => {
  const disk = await withOldFile();
  for (const [reply, code] of [
    ['200 OK\r\nContent-Type: text/plain\r\n', 'connection'],
    ['200 OK\r\n', 'connection'],
    ['200 OK\r\nTransfer-Encoding: identity\r\n\r\n', 'connection'],
    ['200 OK\r\nContent-Range: bytes 5-7/*\r\nContent-Length: 3\r\n\r\nabc', 'connection'],
    ['205 Reset\r\nContent-Length: 0\r\n\r\n', 'protocol'],
    ['202 Accepted\r\nContent-Length: 0\r\n\r\n', 'protocol'],
  ]) {
    const { http } = await peer(
      (kit, text) => kit.rawServer(socket => socket.end(`HTTP/1.1 ${text}`)),
      reply,
    );
    await rejects(download(http, disk.target), code);
    await rejects(download(http, disk.target, { method: 'HEAD' }), 'invalid-argument');
    await disk.isAsItWas();
  }
});

test('an archive that is labelled as compressed on the way stays packed', async () => {
  const server = await site(({ url }, response, _, kit) => {
    const fields = Object.fromEntries(new URL(url, 'http://a').searchParams);
    response
      .writeHead(200, { 'Content-Encoding': 'gzip', 'Cache-Control': 'max-age=60', ...fields })
      .end(kit.load('node:zlib').gzipSync('soup'));
  });
  const disk = await folder();
  const session = own(new HttpSession({ baseUrl: server.url, cache: `${disk.path}/cache` }));
  for (const [url, name, query, start] of [
    ['/a.tar.gz', 'file', {}, '1f8b'],
    ['/a.TGZ', 'file', { 'Content-Encoding': 'x-gzip' }, '1f8b'],
    ['/a', 'file', { 'Content-Type': 'application/gzip' }, '1f8b'],
    ['/a', 'file', { 'Content-Disposition': 'attachment; filename="a.tar.gz"' }, '1f8b'],
    ['/a', 'file', {}, '736f'],
    ['/a', 'file.gz', {}, '1f8b'],
    ['/a', 'file', {}, '736f'],
  ]) {
    await download(url, `${disk.path}/${name}`, { session, query });
    assert.equal((await disk.readHex(name)).slice(0, 4), start, JSON.stringify([url, name, query]));
  }
});

test("the call's maxBodySize caps a download, and the session's does not", async () => {
  const [server, disk] = [await origin(), await withOldFile()];
  const chunked = await site((_, response) =>
    response.write(Buffer.alloc(5e6), () => response.end()),
  );
  for (const { url } of [server, chunked]) {
    await rejects(download(url, disk.target, { maxBodySize: 1000 }), 'too-big');
    await disk.isAsItWas();
  }
  const session = own(new HttpSession({ maxBodySize: 1000 }));
  assert.equal((await download(server.url, disk.target, { session })).size, SIZE);
  assert.equal((await download(server.url, disk.target, { maxBodySize: SIZE })).size, SIZE);
});

test('an abort halfway or at the last byte, a timeout and destroy leave the old file', async () => {
  const [disk, stalled] = [await withOldFile(), { cutAt: 2e6, stall: true }];
  const server = await origin(stalled, {}, stalled, stalled);
  await leavesNoSocket(async () => {
    const session = own(new HttpSession());
    for (const [owner, size] of [
      [new Scope(), 2e6],
      [new Scope(), SIZE],
      [session, 1],
    ]) {
      const progress = bytes => bytes >= size && owner.destroy();
      await rejects(
        download(server.url, disk.target, { session, signal: owner.signal, progress }),
        'AbortError',
      );
      await disk.isAsItWas();
    }
    await rejects(download(server.url, disk.target, { timeout: 300 }), 'timeout');
    await disk.isAsItWas();
  });
});

test('a disk that takes no more is storage, is not retried, and leaves the old file', async () => {
  const [server, disk] = [await origin(), await withOldFile()];
  const { stdout, stderr } = await script(
    `import { download } from 'tureen';
    const error = await download('${server.url}', '${disk.target}', { retry: 2 }).catch(error => error);
    (globalThis.print ?? console.log)(error.code);`,
    // In blocks of 512 bytes. A write past it fails, as on a full disk.
    { shell: "trap '' XFSZ; ulimit -f 3000" },
  );
  assert.deepEqual([stdout, stderr, (await server.asked()).length], ['storage\n', '', 1]);
  await disk.isAsItWas();
});

test('a target that cannot be a file is storage, and a bad argument is refused', async () => {
  const [server, disk] = [await origin(), await folder()];
  await disk.link('loop', 'loop');
  for (const name of ['', 'none/file', 'loop']) {
    await rejects(download(server.url, `${disk.path}/${name}`), 'storage');
  }
  const target = `${disk.path}/file`;
  for (const args of [
    [''],
    [1],
    ['a\0'],
    [target, { session: {} }],
    [target, { progress: 1 }],
    [target, { resume: true }],
  ]) {
    await rejects(download(server.url, ...args), 'invalid-argument');
  }
  assert.deepEqual(await disk.list(), ['loop']);
});

const DATE = 'Sun, 06 Nov 1994 08:49:37 GMT';
const dated = { headers: { 'Last-Modified': DATE } };
const whole = [null, null];
const rest = ['bytes=1500000-', '"1"'];
const cut = { cutAt: 1.5e6 };
for (const [name, plans, asked, version = 1] of [
  [
    'resumes by its ETag, again and again',
    [cut, { status: 503 }, { cutAt: 2e6 }],
    [whole, rest, rest, ['bytes=2000000-', '"1"']],
  ],
  ['resumes by its date', [{ ...cut, ...dated }, dated], [whole, ['bytes=1500000-', DATE]]],
  [
    'starts again if the file was changed in the second of its reply',
    [
      { ...cut, headers: { 'Last-Modified': DATE, 'Date': DATE } },
      { version: 2, headers: { 'Last-Modified': DATE, 'Date': DATE } },
    ],
    [whole, whole],
    2,
  ],
  ['starts again with no validator', [{ ...cut, headers: {} }], [whole, whole]],
  ['starts again with a weak validator', [{ ...cut, headers: { ETag: 'W/"1"' } }], [whole, whole]],
  ['takes the new version of a file that has changed', [cut, { version: 2 }], [whole, rest], 2],
  [
    'takes no part of another version',
    [cut, { version: 2, always: true }, { version: 2 }],
    [whole, rest, whole],
    2,
  ],
  ['takes no part from another offset', [cut, { from: 7 }], [whole, rest, whole]],
  ['takes the rest with the status 200 as a part', [cut, { as200: true }], [whole, rest]],
  [
    'takes no other part with the status 200',
    [cut, { from: 7, as200: true }],
    [whole, rest, whole],
  ],
  ['starts again after a 416', [cut, { status: 416 }], [whole, rest, whole]],
]) {
  test(`with retry it ${name}`, async () => {
    const [server, disk] = [await origin(...plans), await withOldFile()];
    await download(server.url, disk.target, { retry: 3 });
    assert.deepEqual(await server.asked(), asked);
    assert.deepEqual(
      [await disk.list(), await disk.hash('file')],
      [['file'], await server.hash(version)],
    );
  });
}

test('it resumes across a redirect to another origin', async () => {
  const [server, disk] = [await origin(cut), await folder()];
  const front = await site(({ url }, response) =>
    response.writeHead(302, { location: url.slice(2) }).end(),
  );
  const session = own(new HttpSession({ baseUrl: front.url, retry: 1 }));
  await download(`/?${server.url}`, `${disk.path}/file`, { session });
  assert.deepEqual(
    [await server.asked(), await disk.hash('file')],
    [[whole, rest], await server.hash(1)],
  );
});

test('it does not resume with a part of another URL', async () => {
  const server = await origin({ ...cut, ...dated }, { version: 2, ...dated }, { version: 2 });
  const front = await peer((kit, url) => {
    let count = 0;
    return kit.httpServer((_, response) =>
      response.writeHead(302, { location: `${url}/v${Math.min(++count, 2)}` }).end(),
    );
  }, server.url);
  const disk = await folder();
  await download(front.url, `${disk.path}/file`, { retry: 2 });
  assert.equal(await disk.hash('file'), await server.hash(2));
});

test("it refuses another part than the caller's own Range asks for", async () => {
  const [server, disk] = [await origin({ from: 7 }), await withOldFile()];
  const options = { headers: { Range: 'bytes=5-' } };
  await rejects(download(server.url, disk.target, options), 'connection');
  await disk.isAsItWas();
});

test("it takes all of the caller's own Range, and no less", async () => {
  const disk = await withOldFile();
  for (const [Range, sent, body, isWhole] of [
    ['bytes=2-5', '2-3/10', '23', false],
    ['bytes=2-', '2-5/10', '2345', false],
    ['bytes=-4', '0-3/10', '0123', false],
    ['bytes=2-5', '2-5/10', '23', false],
    ['bytes=2-5', '2-5/*', '2345', true],
    ['bytes=8-20', '8-9/10', '89', true],
    ['bytes=-4', '6-9/10', '6789', true],
    ['bytes=-20', '0-9/10', '0123456789', true],
  ]) {
    const { http } = await peer(
      (kit, text) => kit.rawServer(socket => socket.end(text)),
      `HTTP/1.1 206 Partial\r\nContent-Range: bytes ${sent}\r\n\r\n${body}`,
    );
    const pending = download(http, disk.target, { headers: { Range } });
    await (isWhole ? pending : rejects(pending, 'connection'));
    assert.equal(await disk.read('file'), isWhole ? body : 'old');
  }
});

await serve();
