import { fetch, HttpSession, multipart, Scope } from 'tureen';
import { folder, site } from '../harness/sites.js';
import {
  assert,
  Gio,
  GLib,
  leavesNoSocket,
  own,
  peer,
  rejects,
  serve,
  sleep,
  test,
  throws,
  until,
} from '../harness/spec.js';

const ok = (_, response) => response.end();
const encode = text => new TextEncoder().encode(text);
const post = (server, body, options) => fetch(server.url, { method: 'POST', body, ...options });
const last = async server => (await server.seen()).at(-1);

async function fileOf(size, name = 'photo.png') {
  const disk = await folder();
  return {
    disk,
    hash: await disk.fill(name, size),
    file: Gio.File.new_for_path(`${disk.path}/${name}`),
  };
}

/** Answers with the fields of a form, as Node's own parser reads them. */
async function parseForm({ body, headers }, response) {
  const fields = [];
  for (const [name, value] of await new Response(body, { headers }).formData()) {
    fields.push(
      typeof value === 'string' ? [name, value] : [name, value.name, value.type, value.size],
    );
  }
  response.end(JSON.stringify(fields));
}

test('a Gio.File goes whole, with its length and its progress, also over TLS', async () => {
  for (const [size, tls] of [[0], [5], [3_000_001], [3_000_001, 'server']]) {
    const [server, { file, hash }, steps] = [await site(ok, { tls }), await fileOf(size), []];
    await leavesNoSocket(async () => {
      const session = own(new HttpSession({ tls: { ca: server.ca } }));
      await session.json(server.url, {
        method: 'PUT',
        body: file,
        uploadProgress: (...step) => steps.push(step),
      });
      session.destroy();
    });
    const seen = await last(server);
    assert.deepEqual([seen.hash, seen.headers['content-length']], [hash, `${size}`]);
    assert.deepEqual(steps.at(-1), size ? [size, size] : undefined);
    assert.isTrue(steps.every(([sent], index) => sent > (steps[index - 1]?.[0] ?? 0)));
  }
});

test('a GLib.Bytes can be sent twice, and bytes have progress too', async () => {
  const [server, bytes] = [await site(ok), GLib.Bytes.new(encode('soup'.repeat(500)))];
  let step;
  for (let count = 0; count < 2; count++) {
    await post(server, bytes, { uploadProgress: (...args) => (step = args) });
  }
  assert.deepEqual([(await last(server)).body, step], ['soup'.repeat(500), [2000, 2000]]);
});

test('an async iterable goes chunked, or with the Content-Length that it is given', async () => {
  const server = await site(ok);
  async function* chunks() {
    const reused = encode('a');
    yield reused;
    yield reused.fill(98);
    await sleep(20);
    yield* ['', 'é', encode('c').buffer, GLib.Bytes.new(encode('d'))];
  }
  let step;
  await post(server, chunks(), { uploadProgress: (...args) => (step = args) });
  assert.deepEqual(step, [6, null]);
  await post(server, chunks(), { headers: { 'Content-Length': 6 } });
  assert.deepEqual(
    (await server.seen()).map(({ body, headers }) => [
      body,
      headers['transfer-encoding'] ?? headers['content-length'],
    ]),
    [
      ['abécd', 'chunked'],
      ['abécd', '6'],
    ],
  );
  for (const length of [5, 7]) {
    await rejects(
      post(server, chunks(), { headers: { 'Content-Length': length } }),
      'invalid-state',
    );
  }
});

test("one reply's body can be another request's", async () => {
  const [source, sink] = [
    await site((_, response) => response.end('x'.repeat(3e6))),
    await site(ok),
  ];
  await post(sink, (await fetch(source.url)).body);
  assert.equal((await last(sink)).size, 3e6);
});

test('an upload that fails or is aborted never reaches the server as a whole body', async () => {
  const server = await site(ok);
  async function* failing(end) {
    yield 'so far';
    await sleep(50);
    yield end();
  }
  await leavesNoSocket(async () => {
    await rejects(
      post(
        server,
        failing(() => JSON.parse('{')),
      ),
      'SyntaxError',
    );
    await rejects(
      post(
        server,
        failing(() => 7),
      ),
      'invalid-argument',
    );
    const silence = () => new Promise(() => {});
    await rejects(post(server, failing(silence), { timeout: 200 }), 'timeout');
    const session = own(new HttpSession());
    const body = failing(() => session.destroy());
    await rejects(session.fetch(server.url, { method: 'POST', body }), 'AbortError');
  });
  await sleep(50);
  assert.isNotEmpty(await server.seen());
  assert.isTrue((await server.seen()).every(each => each.size === undefined));
});

test('an iterable is read no faster than the server reads, and ends at an abort', async () => {
  const server = await peer(kit => kit.rawServer(() => {}));
  const scope = new Scope();
  let [given, hasEnded] = [0, false];
  async function* endless() {
    try {
      for (; ; given++) yield new Uint8Array(1_000_000);
    } finally {
      hasEnded = true;
    }
  }
  await leavesNoSocket(async () => {
    const sending = rejects(
      post({ url: server.http }, endless(), { signal: scope.signal }),
      'AbortError',
    );
    for (let before = -1; given !== before || given === 0; await sleep(300)) before = given;
    assert.isBelow(given, 40);
    scope.destroy();
    await sending;
    await until(() => hasEnded);
  });
});

test('a server that hangs up halfway, is not there, or waits for a silent source leaves no socket', async () => {
  const { file } = await fileOf(20_000_000);
  const rude = await peer(kit => kit.rawServer(socket => socket.destroy()));
  const closed = `http://127.0.0.1:${await peer(kit => kit.closedPort())}`;
  const [patient, silent] = [
    await site(ok),
    { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) },
  ];
  await leavesNoSocket(async () => {
    for (const url of [rude.http, closed]) await rejects(post({ url }, file), 'connection');
    await rejects(post(patient, silent, { timeout: 100 }), 'timeout');
  });
});

test('a file is sent again at a redirect to another origin and at a retry, and an iterable is not', async () => {
  const other = await site((_, response, count) =>
    response.writeHead(count === 1 ? 503 : 200).end(),
  );
  const first = await site(({ url }, response) =>
    response.writeHead(307, { location: url.slice(2) }).end(),
  );
  const [{ file, hash }, url] = [await fileOf(300_000), `${first.url}/?${other.url}`];
  const options = { method: 'PUT', retry: 1, headers: { Authorization: 'secret' } };
  assert.isTrue((await fetch(url, { ...options, body: file })).ok);
  async function* once() {
    yield 'soup';
  }
  await rejects(fetch(url, { ...options, body: once() }), 'invalid-state', /again/);
  assert.deepEqual(
    (await other.seen()).map(each => [each.hash, each.headers.authorization]),
    [
      [hash, undefined],
      [hash, undefined],
    ],
  );
});

test('a file that is missing or a folder is storage, and one that shrinks fails', async () => {
  const [server, { disk, file }] = [await site(ok), await fileOf(30_000_000)];
  for (const path of [`${disk.path}/none`, disk.path]) {
    const body = Gio.File.new_for_path(path);
    for (const each of [body, multipart({ body })]) await rejects(post(server, each), 'storage');
  }
  assert.isEmpty(await server.seen());
  const uploadProgress = () => file.open_readwrite(null).truncate(0, null);
  await rejects(post(server, file, { uploadProgress }), 'invalid-state', /30000000/);
});

test('a file that grows goes as it was, and one of /proc goes whole', async () => {
  const [server, { file, hash }] = [await site(ok), await fileOf(3_000_000)];
  const log = file.append_to(Gio.FileCreateFlags.NONE, null);
  await post(server, file, { uploadProgress: () => log.write(encode('more'), null) });
  assert.equal((await last(server)).hash, hash);
  await post(server, Gio.File.new_for_path('/proc/sys/kernel/ostype'));
  assert.equal((await last(server)).body, 'Linux\n');
});

test('a source that is waiting is ended with its upload', async () => {
  const [source, sink] = [await site((_, response) => response.write('a')), await site(ok)];
  await leavesNoSocket(async () => {
    for (const wrap of [body => body, body => multipart({ body: { body } })]) {
      await rejects(post(sink, wrap((await fetch(source.url)).body), { timeout: 100 }), 'timeout');
    }
  });
});

test('many large parts in a row lose no callback to the collector', async () => {
  const server = await peer(kit =>
    kit.httpServer((request, response) => request.resume().on('end', () => response.end())),
  );
  const bytes = new Uint8Array(2_000_000);
  for (let count = 0; count < 100; count++) {
    assert.isTrue((await post(server, multipart({ bytes }))).ok);
  }
});

test('an upload needs no socket name that another process could hold', async () => {
  // Linux takes an empty path for one abstract name, which all processes share.
  const holder = Gio.Socket.new(Gio.SocketFamily.UNIX, Gio.SocketType.STREAM, 0);
  own(() => holder.close());
  try {
    holder.bind(Gio.UnixSocketAddress.new(''), false);
  } catch {
    // Another run of this test holds it.
  }
  assert.isTrue((await post(await site(ok), multipart({ soup: 'lentil' }))).ok);
});

test('multipart sends text, bytes, files and streams', async () => {
  const [server, { file }] = [await site(parseForm), await fileOf(2_000_000)];
  const fields = {
    title: 'é\r\n--',
    count: [1, true, undefined],
    none: undefined,
    photo: file,
    raw: encode('abc'),
    named: { body: 'a,b', filename: 'é.csv', type: 'text/csv' },
  };
  const expected = [
    ['title', 'é\r\n--'],
    ['count', '1'],
    ['count', 'true'],
    ['photo', 'photo.png', 'image/png', 2_000_000],
    ['raw', 'blob', 'application/octet-stream', 3],
    ['named', 'é.csv', 'text/csv', 3],
  ];
  const session = own(new HttpSession({ headers: { 'Content-Type': 'application/json' } }));
  const [body, steps] = [multipart(fields), []];
  for (let count = 0; count < 2; count++) {
    const uploadProgress = (...step) => steps.push(step);
    assert.deepEqual(
      await session.json(server.url, { method: 'POST', body, uploadProgress }),
      expected,
    );
  }
  const { size } = await last(server);
  assert.deepEqual(steps.at(-1), [size, size]);

  async function* stream() {
    yield 'abcd';
  }
  const streamed = await post(server, multipart([['log', stream()]]));
  assert.deepEqual(await streamed.json(), [['log', 'blob', 'application/octet-stream', 4]]);
});

test("a field's or file's name cannot break out of its header", async () => {
  const server = await site(parseForm);
  const name = 'a"; filename="b\r\nContent-Type: c\r\n\r\nd';
  const reply = await post(
    server,
    multipart({ [name]: { body: 'x', filename: name, type: 'a/b' }, 'e\\': 'y' }),
  );
  assert.deepEqual(await reply.json(), [
    [name, name, 'a/b', 1],
    ['e%5C', 'y'],
  ]);
  for (const part of [
    { body: 'x', type: 'a/b\r\nc: d' },
    { body: 'x', filename: 1 },
    { body: 'x', name: 'y' },
    null,
    {},
  ]) {
    throws(() => multipart({ part }), 'invalid-argument');
  }
  throws(() => multipart('a=b'), 'invalid-argument');
});

await serve();
