import { connect, fetch, HttpServer, HttpSession, serverSentEvents, Session } from 'tureen';
import { folder, site } from '../harness/sites.js';
import {
  assert,
  expectLog,
  gather,
  Gio,
  GLib,
  leavesNoSocket,
  own,
  peer,
  rejects,
  serve,
  sleep,
  test,
  until,
} from '../harness/spec.js';

const hello = () => ({ body: 'hello' });
/** `raw` waits for the server to hang up, so idle connections are closed soon. */
const listen = async (handler = hello, options = {}) =>
  own(await HttpServer.listen({ handler, idleTimeout: 200, ...options }));

/** By Node's own fetch. */
const ask = (url, options = {}) =>
  peer(
    async (kit, address, { size, ...init }) => {
      const response = await globalThis.fetch(address, {
        ...init,
        ...(size && { body: Buffer.alloc(size) }),
      });
      const bytes = Buffer.from(await response.arrayBuffer());
      const hash = kit.load('node:crypto').createHash('sha256').update(bytes).digest('hex');
      return {
        status: response.status,
        headers: Object.fromEntries(response.headers),
        text: String(bytes.subarray(0, 1000)),
        hash,
      };
    },
    url,
    options,
  );

/** Sends `text`, and gives all that comes until the server hangs up. */
const raw = ({ port }, text, { end = false } = {}) =>
  peer(
    (kit, ...[to, request, isEnded]) =>
      new Promise(resolve => {
        let reply = '';
        const socket = kit.rawClient(to).setEncoding('latin1');
        socket.on('data', part => (reply += part)).on('close', () => resolve(reply));
        socket[isEnded ? 'end' : 'write'](request, 'latin1');
      }),
    port,
    text,
    end,
  );
const head = (extra = '', line = 'GET / HTTP/1.1', host = 'localhost') =>
  `${line}\r\nHost: ${host}\r\n${extra}\r\n`;
const statusOf = async (...args) => Number((await raw(...args)).slice(9, 12));

/** A body without end, which says how far it has got. */
function endless(chunk, pause = 0) {
  const state = { given: 0, hasEnded: false };
  async function* chunks() {
    try {
      for (; ; state.given++) yield await (pause ? sleep(pause).then(() => chunk) : chunk);
    } finally {
      state.hasEnded = true;
    }
  }
  return Object.assign(state, { body: chunks() });
}

test('a handler gets the request, and its answer is sent', async () => {
  let seen;
  const server = await listen(async request => {
    seen = request;
    return {
      status: 201,
      headers: [
        ['Set-Cookie', 'a=1'],
        ['X-A', 2],
      ],
      json: await request.json(),
    };
  });
  const reply = await ask(`${server.url}a%20b?code=x%2By+%C3%A9&n=1&n=%FF`, {
    method: 'PUT',
    body: '["é"]',
    headers: { 'X-B': 'c' },
  });
  assert.include(reply, { status: 201, text: '["é"]' });
  assert.include(reply.headers, {
    'content-type': 'application/json',
    'content-length': '6',
    'set-cookie': 'a=1',
    'x-a': '2',
  });
  assert.include(seen, {
    method: 'PUT',
    path: '/a%20b',
    remoteAddress: '127.0.0.1',
    origin: null,
    bodyUsed: true,
  });
  assert.deepEqual(
    [
      server.host,
      seen.headers.get('x-b'),
      seen.searchParams.get('code'),
      seen.searchParams.getAll('n'),
      seen.searchParams.get('none'),
    ],
    ['127.0.0.1', 'c', 'x+y é', ['1', '\ufffd'], null],
  );
  await rejects(seen.text(), 'invalid-state');
});

test('a body is read when it is chunked, large, or announced by Expect', async () => {
  const server = await listen(async ({ body }) => ({
    json: (await gather(body)).reduce((size, chunk) => size + chunk.length, 0),
  }));
  const chunked = `${head('Transfer-Encoding: chunked\r\n', 'POST / HTTP/1.1')}2\r\nab\r\n1\r\nc\r\n0\r\n\r\n`;
  assert.match(await raw(server, chunked), /\r\n\r\n3$/);
  assert.equal((await ask(server.url, { method: 'POST', size: 1024 * 1024 })).text, '1048576');
  const expecting = await fetch(server.url, {
    method: 'POST',
    body: 'soup',
    headers: { Expect: '100-continue' },
  });
  assert.equal(await expecting.json(), 4);
});

test('a reply may be text, bytes, a GLib.Bytes, a file or nothing', async () => {
  const disk = await folder();
  const hash = await disk.fill('a.png', 3_000_001);
  const bodies = {
    '/text': 'é',
    '/bytes': Uint8Array.of(97),
    '/gbytes': GLib.Bytes.new(Uint8Array.of(98)),
    '/none': undefined,
    '/file': Gio.File.new_for_path(`${disk.path}/a.png`),
    '/missing': Gio.File.new_for_path(`${disk.path}/b`),
  };
  for (const websocket of [false, true]) {
    const { url } = await listen(({ path }) => ({ body: bodies[path] }), { websocket });
    const replies = await Promise.all(
      Object.keys(bodies).map(path =>
        ask(url + path.slice(1), { headers: { Range: 'bytes=0-0' } }),
      ),
    );
    assert.deepEqual(
      replies.map(({ status, headers }) => [
        status,
        headers['content-type'],
        Number(headers['content-length']),
      ]),
      [
        [200, 'text/plain;charset=UTF-8', 2],
        [200, undefined, 1],
        [200, undefined, 1],
        [200, undefined, 0],
        [200, 'image/png', 3_000_001],
        [404, undefined, 0],
      ],
    );
    assert.deepEqual(
      [replies[0].text, replies[1].text, replies[2].text, replies[4].hash],
      ['é', 'a', 'b', hash],
    );
  }
});

test('HEAD, 204 and 304 send no body', async () => {
  const server = await listen(({ query }) => ({ status: Number(query), body: 'hello' }));
  assert.match(
    await raw(server, head('', 'HEAD /?200 HTTP/1.1')),
    /Content-Length: 5\r\n(.+\r\n)*\r\n$/,
  );
  for (const status of [204, 304]) {
    assert.match(
      await raw(server, head('', `GET /?${status} HTTP/1.1`)),
      new RegExp(`^HTTP/1.1 ${status}(.+\r\n)*\r\n$`),
    );
  }
});

test('an async iterable is sent as it comes, also to an HTTP/1.0 client', async () => {
  let goOn;
  async function* events() {
    yield* ['data: a\n\n', ''];
    if (goOn !== null) await new Promise(resolve => (goOn = resolve));
    yield 'data: b\n\n';
  }
  const server = await listen(() => ({ body: events() }));
  const stream = serverSentEvents(await fetch(server.url));
  assert.equal((await stream.next()).value.data, 'a');
  await until(() => goOn);
  goOn();
  assert.deepEqual(
    (await gather(stream)).map(each => each.data),
    ['b'],
  );
  goOn = null;
  assert.match(await raw(server, 'GET / HTTP/1.0\r\n\r\n'), /\r\n\r\ndata: a\n\ndata: b\n\n$/);
});

test('a client that does not read holds the iterable back, and is dropped in time', async () => {
  const source = endless(new Uint8Array(1_000_000));
  const server = await listen(() => ({ body: source.body }), { replyTimeout: 500 });
  await leavesNoSocket(async () => {
    await peer(
      (kit, port, text) => void kit.rawClient(port).pause().write(text),
      server.port,
      head(),
    );
    await until(() => source.hasEnded);
  });
  assert.isBelow(source.given, 40);
});

test("a client that hangs up ends the iterable, and aborts a waiting handler's signal", async () => {
  const source = endless('x', 10);
  let waiting;
  const server = await listen(({ path, signal }) =>
    path === '/wait' ? new Promise(() => (waiting = signal)) : { body: source.body },
  );
  await leavesNoSocket(async () => {
    (await fetch(server.url)).destroy();
    const session = own(new HttpSession());
    const asking = rejects(session.fetch(`${server.url}wait`), 'AbortError');
    await until(() => waiting);
    session.destroy();
    await asking;
    await until(() => source.hasEnded && waiting.aborted);
  });
});

test("a reply's source is ended when its client goes while it waits, or it is too late", async () => {
  const source = await site((_, response) => response.write('a'));
  let given = 0;
  async function relay({ query }) {
    await sleep(Number(query));
    const { body } = await fetch(source.url);
    given++;
    return { body };
  }
  const [prompt, late] = [await listen(relay), await listen(relay, { replyTimeout: 1000 })];
  await leavesNoSocket(async () => {
    (await fetch(prompt.url)).destroy();
    assert.equal((await fetch(`${late.url}?1500`)).status, 503);
    await until(() => given === 2);
  });
});

test('the answer to HEAD may name a length of its own', async () => {
  const server = await listen(() => ({ headers: { 'Content-Length': 500 } }));
  assert.match(await raw(server, head('', 'HEAD / HTTP/1.1')), /Content-Length: 500\r/);
  assert.match(await raw(server, head()), /Content-Length: 0\r/);
});

test('a client that has closed only its own side is answered', async () => {
  assert.match(await raw(await listen(), head(), { end: true }), /hello$/);
});

test('a handler that throws, rejects or answers badly gives 500, and the server goes on', async () => {
  const answers = [
    () => JSON.parse('secret'),
    () => Promise.reject(new Error('secret')),
    () => undefined,
    () => ({ status: 99 }),
    () => ({ headers: { A: 'b\r\nc: d' } }),
    () => ({ body: 1 }),
    () => ({ body: 'a', json: 1 }),
    () => ({ text: 'a' }),
  ];
  const server = await listen(({ query }) => (answers[query] ?? hello)());
  expectLog('Tureen: unhandled error');
  for (const index of answers.keys()) {
    assert.include(await ask(`${server.url}?${index}`), { status: 500, text: '' });
  }
  assert.equal((await ask(server.url)).text, 'hello');
});

test('an iterable that fails is cut off, so that no client takes it for whole', async () => {
  async function* failing() {
    yield 'so far';
    throw new Error('the pot is empty');
  }
  const server = await listen(() => ({ body: failing() }));
  expectLog('the pot is empty');
  assert.match(await raw(server, head()), /so far\r\n$/);
});

test('a foreign origin is refused, but not a listed one or its own', async () => {
  let calls = 0;
  const server = await listen(() => ({ json: ++calls }), {
    origins: ['https://app.test'],
    websocket: true,
  });
  const from = origin =>
    statusOf(server, head(`Origin: ${origin}\r\n`, undefined, `localhost:${server.port}`));
  const origins = [
    'https://evil.test',
    'null',
    'http://localhost:1',
    'https://app.test',
    `http://localhost:${server.port}`,
  ];
  assert.deepEqual([await Promise.all(origins.map(from)), calls], [[403, 403, 403, 200, 200], 2]);
  assert.equal(
    (await rejects(connect(server.url, { origin: 'https://evil.test' }), 'handshake')).status,
    403,
  );
});

test('a Host that is not its own is refused unless listed', async () => {
  const server = await listen(hello, { hosts: ['App.test'], websocket: true });
  const as = host => statusOf(server, head('', undefined, host));
  for (const host of ['127.0.0.1', `LOCALHOST:${server.port}`, 'app.test.:80']) {
    assert.equal(await as(host), 200, host);
  }
  for (const host of ['evil.test', 'localhost.evil.test', 'evil.test@localhost', '127.0.0.2']) {
    assert.oneOf(await as(host), [400, 403], host);
  }
  assert.equal(await statusOf(server, head('', 'GET http://evil.test/ HTTP/1.1')), 403);
  assert.equal(
    (await rejects(connect(server.url, { headers: { Host: 'evil.test' } }), 'handshake')).status,
    403,
  );
  assert.equal(
    await statusOf(await listen(hello, { hosts: ['*'] }), head('', undefined, 'any.test')),
    200,
  );
});

test('a body past the limit is 413 at once, however it is announced', async () => {
  const server = await listen(() => assert.fail(), { maxBodySize: 10 });
  const post = extra => head(extra, 'POST / HTTP/1.1');
  await leavesNoSocket(async () => {
    for (const text of [
      post('Content-Length: 11\r\n'),
      post('Content-Length: 99999999999\r\nExpect: 100-continue\r\n'),
      `${post('Transfer-Encoding: chunked\r\n')}6\r\nabcdef\r\n6\r\nabcdef\r\n`,
    ]) {
      assert.equal(await statusOf(server, text), 413);
    }
    assert.equal((await ask(server.url, { method: 'POST', size: 3_000_000 })).status, 413);
  });
});

test('a request that is cut off or malformed never reaches the handler', async () => {
  const server = await listen(() => assert.fail());
  const post = extra => head(extra, 'POST / HTTP/1.1');
  await leavesNoSocket(async () => {
    for (const text of [
      `${post('Content-Length: 9\r\n')}abc`,
      `${post('Content-Length: 9\r\nConnection: close\r\n')}abc`,
      `${post('Transfer-Encoding: chunked\r\n')}3\r\nabc\r\n`,
      `${post('Content-Length: 1\r\nContent-Length: 2\r\n')}ab`,
      'nonsense\r\n\r\n',
      'GET / HTTP/1.1\r\n\r\n',
      'GET /',
    ]) {
      assert.match(await raw(server, text, { end: true }), /^$|^HTTP\/1.. 400/, text);
    }
  });
});

test('bytes that are not UTF-8 in a request do no harm', async () => {
  const server = await listen(({ url }) => ({ body: url }));
  assert.match(
    await raw(server, head('X-A: \xff\r\n', 'GET /\xff?\xfe=%ff HTTP/1.1')),
    /\/%FF\?%FE=%FF$/,
  );
  assert.oneOf(await statusOf(server, head('', '\xff / HTTP/1.1')), [200, 400]);
});

test('a slow request is dropped, and a slow handler gives 503', async () => {
  const server = await listen(() => new Promise(() => {}), { requestTimeout: 200 });
  for (const text of ['', 'GET / HT', head('Content-Length: 5\r\n', 'POST / HTTP/1.1')]) {
    assert.equal(await raw(server, text), '');
  }
  assert.equal(
    (await ask((await listen(() => new Promise(() => {}), { replyTimeout: 1000 })).url)).status,
    503,
  );
});

test('a request that is sent before the previous reply is not answered unchecked', async () => {
  let calls = 0;
  const server = await listen(() => ({ json: ++calls }));
  const reply = await raw(server, head() + head('Origin: https://evil.test\r\n'));
  assert.deepEqual([reply.match(/HTTP\/1.1 \d+/g), calls], [['HTTP/1.1 200'], 1]);
});

test('WebSockets share the port, over TLS too', async () => {
  const { ca, server: tls } = await peer(kit => kit.certificates());
  const websocket = { path: '/feed', protocols: 'soup', accept: ({ query }) => query === 'key' };
  const server = await listen(hello, { tls, websocket });
  server.on('connection', (socket, { url }) => socket.send(url));
  const session = own(new Session({ baseUrl: server.url, tls: { ca } }));
  const socket = await session.connect('feed?key', { protocols: 'soup' });
  assert.deepEqual(
    [await socket.once('message'), socket.protocol, server.clients.size],
    [['/feed?key'], 'soup', 1],
  );
  assert.equal(await (await session.fetch('feed')).text(), 'hello');
  for (const [url, status] of [
    ['feed', 403],
    ['other?key', 404],
  ]) {
    assert.equal(
      (await rejects(session.connect(url, { protocols: 'soup' }), 'handshake')).status,
      status,
    );
  }
  assert.equal(
    (await session.fetch('/', { headers: { Origin: 'https://evil.test' } })).status,
    403,
  );
  await server.close();
  assert.equal((await socket.closed).code, 1001);
});

test('websocket may be a listener, and without it a handshake is just a request', async () => {
  const server = await listen(hello, { websocket: socket => socket.send('hi') });
  assert.deepEqual(await own(await connect(server.url)).once('message'), ['hi']);
  assert.equal((await rejects(connect((await listen()).url), 'handshake')).status, 200);
});

test('close lets a reply finish, and cuts an endless one after its timeout', async () => {
  await leavesNoSocket(async () => {
    let closing;
    const server = await listen(async () => {
      closing = server.close();
      await sleep(50);
      return hello();
    });
    assert.equal((await ask(server.url)).text, 'hello');
    await closing;
    await rejects(fetch(server.url), 'connection');

    for (const stop of [each => each.close({ timeout: 50 }), each => each.destroy()]) {
      const source = endless('x', 10);
      const streaming = await listen(() => ({ body: source.body }));
      const reading = rejects((await fetch(streaming.url)).text(), 'connection');
      await stop(streaming);
      await reading;
      await until(() => source.hasEnded);
    }
  });
});

test('a handler may destroy its server', async () => {
  await leavesNoSocket(async () => {
    const server = await listen(() => (server.destroy(), hello()));
    assert.equal(await raw(server, head()), '');
  });
});

test('many clients at once are all answered', async () => {
  const server = await listen(async request => ({ body: await request.text() }));
  const numbers = Array.from({ length: 60 }, (_, index) => `${index}`);
  await leavesNoSocket(async () => {
    const replies = await Promise.all(
      numbers.map(body => ask(server.url, { method: 'POST', body })),
    );
    assert.deepEqual(
      replies.map(each => each.text),
      numbers,
    );
  });
});

test('bad options are refused', async () => {
  for (const options of [
    { handler: undefined },
    { websocket: 1 },
    { websocket: { port: 1 } },
    { hosts: ['http://a'] },
    { maxBodySize: -1 },
    { replyTimeout: '1' },
    { path: '/' },
  ]) {
    await rejects(HttpServer.listen({ handler: hello, ...options }), 'invalid-argument');
  }
  await rejects(HttpServer.listen(), 'invalid-argument');
});

test('a head that is cut off at the end of a line does not reach the handler', async () => {
  let calls = 0;
  const server = await listen(() => ({ body: `${++calls}` }), { websocket: true });
  const host = `Host: 127.0.0.1:${server.port}\r\n`;
  for (const head of [
    `GET / HTTP/1.1\r\n${host}`,
    `DELETE / HTTP/1.1\r\n${host}Content-Length: 0\r\n`,
    `PUT / HTTP/1.1\r\n${host}Content-Length: 5\r\n`,
    `PUT / HTTP/1.1\r\n${host}Transfer-Encoding: chunked\r\n`,
  ]) {
    assert.notInclude(await raw(server, head, { end: true }), '200 OK');
  }
  assert.equal(calls, 0);
  assert.include(await raw(server, `GET / HTTP/1.1\r\n${host}\r\n`, { end: true }), '200 OK');
});

test('nor does one that is cut off inside TLS', async () => {
  let calls = 0;
  const { server: tls, ca } = await peer(kit => kit.certificates());
  const { port } = await listen(() => ({ body: `${++calls}` }), { tls });
  await peer(
    async (kit, to, authority) => {
      const socket = kit.rawClient(to);
      const secure = kit.load('tls').connect({ socket, ca: authority, servername: 'localhost' });
      secure.on('error', () => {}).resume();
      secure.write(`GET / HTTP/1.1\r\nHost: 127.0.0.1:${to}\r\n`, () =>
        setTimeout(() => socket.destroy(), 200),
      );
      await new Promise(resolve => secure.on('close', resolve));
    },
    port,
    ca,
  );
  assert.equal(
    await (await own(new Session({ tls: { ca } })).fetch(`https://127.0.0.1:${port}`)).text(),
    '1',
  );
});

await serve();
