// A session as the client of an API: baseUrl, headers, query, json, retry, data: and Unix sockets.
import { fetch, HttpSession, ReconnectingWebsocket, Scope, Session } from 'tureen';
import { folder, site } from '../harness/sites.js';
import {
  assert,
  hex,
  leavesNoSocket,
  own,
  peer,
  rejects,
  serve,
  test,
  throws,
  until,
} from '../harness/spec.js';

const ok = (_, response) => response.end('{"soup":1}');
const column = async (server, pick) => (await server.seen()).map(pick);

test('a relative URL resolves against baseUrl as a link would', async () => {
  const server = await site(ok);
  const api = own(new HttpSession({ baseUrl: `${server.url}/v1/a?old` }));
  for (const url of ['b', '/c', '../d', '?e', '', `${server.url}/f`]) await api.json(url);
  assert.deepEqual(await column(server, each => each.url), [
    '/v1/b',
    '/c',
    '/d',
    '/v1/a?e',
    '/v1/a?old',
    '/f',
  ]);
  await rejects(fetch('b'), 'invalid-argument');
});

test("a session's headers go only to the origin of baseUrl, and a request's own win", async () => {
  const other = await site(ok);
  const home = await site(({ url }, response) =>
    url.startsWith('/to?')
      ? response.writeHead(302, { location: url.slice(4) }).end()
      : response.end(),
  );
  const api = own(new HttpSession({ baseUrl: home.url, headers: { 'X-Key': 'secret' } }));
  for (const url of ['/to?/a', `/to?${other.url}`, other.url, other.url.slice(5)]) {
    await api.json(url);
  }
  await api.json('/', { headers: { 'x-key': 'mine' } });
  const key = each => each.headers['x-key'] ?? null;
  assert.deepEqual(await column(home, key), ['secret', 'secret', 'secret', 'mine']);
  assert.deepEqual(await column(other, key), [null, null, null]);

  const anywhere = own(new HttpSession({ headers: { 'X-Key': 'secret' } }));
  await anywhere.json(other.url);
  await anywhere.json(`${home.url}/to?${other.url}`);
  assert.deepEqual((await column(other, key)).slice(3), ['secret', null]);
});

test('baseUrl and headers serve WebSockets too', async () => {
  const [home, other] = await peer(kit =>
    Promise.all(
      [0, 1].map(() =>
        kit.wsServer({}, (socket, { url, headers }) => socket.send(`${url} ${headers['x-key']}`)),
      ),
    ),
  );
  const baseUrl = `${home.url.replace('ws', 'http')}/v1/`;
  const session = own(new Session({ baseUrl, headers: { 'X-Key': 'secret' } }));
  const greeting = async socket => (await own(socket).once('message'))[0];
  assert.equal(await greeting(await session.connect('feed')), '/v1/feed secret');
  assert.equal(await greeting(await session.connect(home.url)), '/ secret');
  assert.equal(await greeting(await session.connect(other.url)), '/ undefined');
  assert.equal(await greeting(new ReconnectingWebsocket('a', { session })), '/v1/a secret');
});

test("query adds to the URL's own, and its text stays text", async () => {
  const server = await site(ok);
  const awkward = "a&b=c #?/+%20'é\n😀";
  const query = {
    page: 2,
    on: false,
    tag: ['a', undefined, 1n],
    gone: undefined,
    [awkward]: awkward,
  };
  await fetch(`${server.url}/?sig=%3d#top`, { query });
  await fetch(server.url, {
    query: [
      ['a', ''],
      ['a', '\ud800'],
    ],
  });
  await fetch(`${server.url}/x`, { query: {} });
  const encoded = await peer((_, text) => String(new URLSearchParams({ [text]: text })), awkward);
  assert.deepEqual(await column(server, each => each.url), [
    `/?sig=%3d&page=2&on=false&tag=a&tag=1&${encoded}`,
    '/?a=&a=%EF%BF%BD',
    '/x',
  ]);
  for (const bad of [{ a: null }, { a: {} }, { a: NaN }, { a: [[1]] }, 'a=1', null]) {
    await rejects(fetch(server.url, { query: bad }), 'invalid-argument');
  }
});

test('json gives the value, undefined for no body, and protocol for what is no JSON', async () => {
  const server = await site(({ url }, response) =>
    response.writeHead(url === '/none' ? 204 : 200).end(url === '/page' ? '<html>' : '\ufeff[1]'),
  );
  const api = own(new HttpSession({ baseUrl: server.url }));
  assert.deepEqual(await api.json('/'), [1]);
  assert.isUndefined(await api.json('/none', { method: 'DELETE', headers: { Accept: 'a/b' } }));
  await rejects(api.json('/page'), 'protocol', /<html>/);
  assert.deepEqual(await column(server, each => each.headers.accept), [
    'application/json',
    'a/b',
    'application/json',
  ]);
});

test('an error status is http, with no secret in it', async () => {
  const server = await site((_, response) =>
    response.writeHead(429, { 'Retry-After': 7 }).end('{"why":"slow down"}'),
  );
  const api = own(new HttpSession({ headers: { Authorization: 'secret' } }));
  const url = `${server.url.replace('//', '//cook:secret@')}/menu?key=secret`;
  const error = await rejects(
    api.json(url, { method: 'put', json: 1 }),
    'http',
    /^PUT http.*\/menu returned 429: .*slow down/,
  );
  assert.include(error, {
    status: 429,
    method: 'PUT',
    url: `${server.url}/menu`,
    body: '{"why":"slow down"}',
    retryAfter: 7000,
  });
  assert.notInclude(`${JSON.stringify(error)}${error.message}${error.stack}`, 'secret');
});

test("an error's body that is endless, stalled or cut costs only its start", async () => {
  const server = await site(({ url }, response) => {
    response
      .writeHead(500)
      .write(
        url === '/endless' ? 'x'.repeat(100_000) : 'so far',
        () => url === '/cut' && response.destroy(),
      );
  });
  await leavesNoSocket(async () => {
    const api = own(new HttpSession({ baseUrl: server.url }));
    assert.lengthOf((await rejects(api.json('/endless'), 'http')).body, 65_536);
    for (const url of ['/stalled', '/cut']) {
      assert.equal((await rejects(api.json(url), 'http')).status, 500);
    }
  });
});

test('retry repeats passing failures, and only those', async () => {
  const server = await site(({ url }, response) => response.writeHead(Number(url.slice(1))).end());
  const api = own(new HttpSession({ baseUrl: server.url, retry: 1 }));
  const [passing, lasting] = [
    [408, 429, 500, 502, 503, 504],
    [200, 400, 404, 501, 505],
  ];
  const statuses = [...passing, ...lasting];
  const replies = await Promise.all(statuses.map(status => api.fetch(`/${status}`)));
  assert.deepEqual(
    replies.map(each => each.status),
    statuses,
  );
  assert.sameMembers(await column(server, each => Number(each.url.slice(1))), [
    ...passing,
    ...statuses,
  ]);
});

test('retry repeats only idempotent methods, with their body, and none by default', async () => {
  const server = await site((_, response) => response.writeHead(503).end());
  async function* stream() {
    yield 'once';
  }
  for (const method of ['POST', 'PATCH', 'PUT', 'DELETE']) {
    await fetch(server.url, { method, body: 'b', retry: 1 });
  }
  await fetch(server.url, { method: 'PUT', body: stream(), retry: 1 });
  await fetch(server.url);
  await own(new HttpSession({ retry: 3 })).fetch(server.url, { method: 'HEAD', retry: 0 });
  assert.deepEqual(await column(server, each => `${each.method} ${each.body}`), [
    'POST b',
    'PATCH b',
    'PUT b',
    'PUT b',
    'DELETE b',
    'DELETE b',
    'PUT once',
    'GET ',
    'HEAD ',
  ]);
});

test('json tries again after a lost connection and a cut body, ever later', async () => {
  const server = await site((_, response, count) => {
    if (count === 1) response.destroy();
    else if (count === 2) {
      response.writeHead(200, { 'Content-Length': 9 }).write('[', () => response.destroy());
    } else response.end('[1]');
  });
  assert.deepEqual(await own(new HttpSession()).json(server.url, { retry: 2 }), [1]);
  const [first, second, third] = await column(server, each => each.time);
  assert.isAtLeast(second - first, 190);
  assert.isAtLeast(third - second, 390);
  const port = await peer(kit => kit.closedPort());
  await rejects(fetch(`http://127.0.0.1:${port}`, { retry: 1 }), 'connection');
});

test('Retry-After is obeyed, as seconds or a date, and a long one is left to the caller', async () => {
  const server = await site(({ url }, response, count) => {
    const after = {
      '/seconds': '1',
      '/date': new Date(Date.now() + 2000).toUTCString(),
      '/long': '3600',
    }[url];
    response.writeHead(count % 2 ? 503 : 200, { 'Retry-After': after }).end();
  });
  const api = own(new HttpSession({ baseUrl: server.url, retry: 1 }));
  for (const url of ['/seconds', '/date']) await api.json(url);
  assert.equal((await rejects(api.json('/long'), 'http')).retryAfter, 3_600_000);
  const times = await column(server, each => each.time);
  assert.lengthOf(times, 5);
  for (const index of [1, 3]) assert.isAtLeast(times[index] - times[index - 1], 990);
});

test('an abort, a timeout and destroy each end the wait for the next try', async () => {
  const server = await site((_, response) => response.writeHead(503, { 'Retry-After': 50 }).end());
  const [api, scope] = [own(new HttpSession({ baseUrl: server.url, retry: 5 })), new Scope()];
  const waits = [
    rejects(api.fetch('/', { signal: scope.signal }), 'AbortError', /scope/),
    rejects(api.json('/'), 'AbortError', /client/),
  ];
  await until(async () => (await server.seen()).length === 2);
  const broken = await site((_, response) => response.writeHead(503).end());
  await rejects(api.fetch(broken.url, { retry: { minDelay: 50_000 }, timeout: 200 }), 'timeout');
  scope.destroy();
  api.destroy();
  await Promise.all(waits);
});

test("a data: URL gives what Node's fetch does", async () => {
  const urls = [
    'data:,Hello%2C%20soup',
    'data:,',
    'DATA:text/html,<p>é 100% ?a=b#fragment',
    'data:;charset=utf-8,%00%ff%zz',
    'data:image/png;base64,AAEC/w==',
    'data:a/b;BASE64,AA EC%2Fw',
    'data:;base64,',
    'data:.///,x',
    'data:a/b,a,b',
    'data:;base64,A',
    'data:;base64,AA=',
    'data:;base64,AA-_',
    'data:text/plain',
    'data:',
  ];
  const expected = await peer(
    (_, all) =>
      Promise.all(
        all.map(url =>
          globalThis.fetch(url).then(
            async reply => [
              reply.status,
              reply.statusText,
              reply.headers.get('content-type'),
              Buffer.from(await reply.arrayBuffer()).toString('hex'),
            ],
            () => 'invalid-argument',
          ),
        ),
      ),
    urls,
  );
  for (const [index, url] of urls.entries()) {
    const actual = await fetch(url).then(
      async reply => [
        reply.status,
        reply.statusText,
        reply.headers.get('content-type'),
        hex(await reply.bytes()),
      ],
      error => error.code,
    );
    assert.deepEqual(actual, expected[index], url);
  }
  assert.deepEqual(await own(new HttpSession()).json('data:application/json,[1]'), [1]);
});

test('a server cannot redirect to a data: URL', async () => {
  const server = await site((_, response) =>
    response.writeHead(302, { location: 'data:,x' }).end(),
  );
  await rejects(fetch(server.url), 'protocol');
});

test('socketPath takes requests and WebSockets to a Unix socket', async () => {
  const socketPath = `${(await folder()).path}/daemon é.sock`;
  await rejects(own(new HttpSession({ socketPath })).fetch('http://daemon/'), 'connection');
  await peer(async (kit, path) => {
    const server = kit
      .load('node:http')
      .createServer(({ headers, url }, response) => response.end(`"${headers.host}${url}"`));
    new (kit.load('ws').WebSocketServer)({ server }).on('connection', socket =>
      socket.on('message', data => socket.send(`${data}!`)),
    );
    kit.onCleanUp(() => server.close().closeAllConnections());
    await kit.once(server.listen(path), 'listening');
  }, socketPath);
  await leavesNoSocket(async () => {
    const session = own(new Session({ socketPath, baseUrl: 'http://daemon/v1/' }));
    assert.deepEqual(
      [await session.json('info'), await session.json('more')],
      ['daemon/v1/info', 'daemon/v1/more'],
    );
    const socket = await session.connect('ws://daemon/events');
    socket.send('hello');
    assert.deepEqual(await socket.once('message'), ['hello!']);
    assert.isTrue((await socket.close()).wasClean);
    session.destroy();
  });
});

test('bad values of these options are refused', async () => {
  for (const options of [
    { baseUrl: 'v1/' },
    { baseUrl: 'ftp://a/' },
    { headers: { A: 'b\nc: d' } },
    { retry: -1 },
    { retry: true },
    { socketPath: '' },
    { socketPath: 'a\0b' },
    { socketPath: `/${'é'.repeat(54)}` },
    { socketPath: '/a', proxy: 'http://a' },
    { cache: true },
    { cache: '' },
    { cookies: 1 },
  ]) {
    throws(() => new HttpSession(options), 'invalid-argument');
  }
  for (const options of [{ retry: 1.5 }, { uploadProgress: 1 }]) {
    await rejects(fetch('data:,', options), 'invalid-argument');
  }
});

await serve();
