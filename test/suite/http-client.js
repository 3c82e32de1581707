// The bare HttpClient. The tests of the defences that it shares with sessions are `coreTest`s.
import {
  connect,
  download,
  Headers,
  HttpClient,
  HttpSession,
  lines,
  ReconnectingWebsocket,
  Scope,
  serverSentEvents,
  withTls,
} from 'tureen';
import { folder, site } from '../harness/sites.js';
import {
  assert,
  collect,
  gather,
  Gio,
  hex,
  leavesNoSocket,
  megabytesInUse,
  own,
  peer,
  rejects,
  serve,
  sleep,
  test,
  throws,
  until,
} from '../harness/spec.js';

const clientFor = (server, options) => own(new HttpClient({ baseUrl: server.url, ...options }));

/** Up to 300 MB, no faster than they are read. The path is the status, or `gzip`. */
const endless = () =>
  peer(async kit => {
    let sent = 0;
    const { url } = await kit.httpServer(async (request, response) => {
      const isGzip = request.url === '/gzip';
      const output = isGzip ? kit.load('zlib').createGzip() : response;
      response.writeHead(Number(request.url.slice(1)) || 200, {
        'WWW-Authenticate': 'Basic realm="r"',
        'Proxy-Authenticate': 'Basic realm="r"',
        ...(isGzip && { 'Content-Encoding': 'gzip' }),
      });
      if (isGzip) output.pipe(response);
      for (sent = 0; sent < 3e8 && !response.destroyed; sent += 1e6) {
        if (await new Promise(resolve => output.write(Buffer.alloc(1e6), resolve))) return;
      }
    });
    return { url, sent: () => sent };
  });

test('request gives any status, with its body read', async () => {
  const server = await site(({ url }, response) =>
    url === '/old'
      ? response.writeHead(302, { location: '/new?a' }).end()
      : response.writeHead(429, { 'X-Left': ['1', '2'] }).end('\ufeff{"é":1}'),
  );
  const reply = await clientFor(server).request('/old');
  assert.include(reply, { status: 429, ok: false, url: `${server.url}/new?a` });
  assert.deepEqual([reply.headers.get('x-LEFT'), reply.headers.get('none')], ['1, 2', null]);
  assert.deepEqual([reply.text(), reply.json(), reply.json()], ['{"é":1}', { é: 1 }, { é: 1 }]);
  assert.equal(hex(reply.bytes.slice(0, 4)), 'efbbbf7b');
});

test('json sends what it is given, and gives the value', async () => {
  const server = await site(({ url }, response) =>
    response.end({ '/page': '<html>', '/none': '' }[url] ?? '[1]'),
  );
  const api = clientFor(server, { headers: { 'X-Key': 7 }, userAgent: 'Ladle/1' });
  assert.deepEqual(await api.json('a?b', { query: { c: ['d e', 1], f: undefined } }), [1]);
  await api.json('/', { method: 'post', form: { a: 'é&', expires: 3600 } });
  await api.json('/', { method: 'PUT', json: { a: null }, headers: { 'x-key': 'mine' } });
  const bytes = Uint8Array.of(104, 105);
  const sending = api.json('/', { method: 'PUT', body: bytes });
  bytes.fill(0);
  await sending;
  const seen = await server.seen();
  assert.deepEqual(
    seen.map(({ method, url, headers, body }) => [
      method,
      url,
      headers['x-key'],
      headers['content-type'],
      body,
    ]),
    [
      ['GET', '/a?b&c=d+e&c=1', '7', undefined, ''],
      [
        'POST',
        '/',
        '7',
        'application/x-www-form-urlencoded;charset=UTF-8',
        'a=%C3%A9%26&expires=3600',
      ],
      ['PUT', '/', 'mine', 'application/json', '{"a":null}'],
      ['PUT', '/', '7', undefined, 'hi'],
    ],
  );
  assert.include(seen[0].headers, { 'accept': 'application/json', 'user-agent': 'Ladle/1' });
  assert.isUndefined(await api.json('/none'));
  await rejects(api.json('/page'), 'protocol', /<html>/);
});

test('an http error has the headers, and up to 64 KiB of the body', async () => {
  const server = await site(({ url }, response) =>
    response
      .writeHead(422, { 'X-Left': 0, 'Retry-After': 3 })
      .end('x'.repeat(Number(url.slice(1)))),
  );
  for (const way of ['json', 'stream']) {
    for (const [size, kept] of [
      [3000, 3000],
      [65_536, 65_536],
      [200_000, 65_536],
    ]) {
      const error = await rejects(
        clientFor(server)[way](`/${size}`),
        'http',
        /^GET http.* returned 422/,
      );
      assert.include(error, { status: 422, method: 'GET', retryAfter: 3000 });
      assert.deepEqual([error.headers.get('x-left'), error.body.length], ['0', kept]);
    }
  }
});

test('a timeout names its request, without the query', async () => {
  const server = await site(({ url }, response) => url === '/body' && response.write('['));
  for (const [given, path] of [
    ['/head?key=secret', '/head'],
    ['/body', '/body'],
  ]) {
    const { message } = await rejects(clientFor(server).json(given, { timeout: 100 }), 'timeout');
    assert.equal(message, `GET ${server.url}${path} timed out after 100 ms`);
  }
});

test('stream serves lines and events, and is read no faster than its loop', async () => {
  const api = clientFor(await site((_, response) => response.end('data: a\n\ndata: b\n\n')));
  assert.deepEqual(await gather(lines((await api.stream('/')).body)), [
    'data: a',
    '',
    'data: b',
    '',
  ]);
  const events = await gather(serverSentEvents(await api.stream('/')));
  assert.deepEqual(
    events.map(({ data }) => data),
    ['a', 'b'],
  );

  const server = await endless();
  const chunks = (await clientFor(server).stream('/')).body[Symbol.asyncIterator]();
  for (const { value } of await Promise.all([chunks.next(), chunks.next()])) {
    assert.isNotEmpty(value);
  }
  await sleep(300);
  assert.isBelow(await server.sent(), 50e6);
});

test('a stream that is left, destroyed or aborted gives up its connection, even while it waits', async () => {
  const server = await site((_, response) => response.write('a\n'));
  const [api, scope] = [clientFor(server), new Scope()];
  await leavesNoSocket(async () => {
    for await (const chunk of (await api.stream('/')).body) if (chunk) break;
    (await api.stream('/')).destroy();
    await rejects(gather(lines(await api.stream('/'), { timeout: 100 })), 'timeout');
    const reading = gather((await api.stream('/', { signal: scope.signal })).body);
    scope.destroy();
    await rejects(reading, 'AbortError', /scope/);
  });
});

test('a stream that is left during a read aborts that read, and each later one', async () => {
  const api = clientFor(await site((_, response) => response.flushHeaders()));
  await leavesNoSocket(async () => {
    const chunks = (await api.stream('/')).body[Symbol.asyncIterator]();
    const pending = rejects(chunks.next(), 'AbortError');
    const leaving = chunks.return();
    await Promise.all([pending, rejects(chunks.next(), 'AbortError')]);
    assert.isTrue((await leaving).done);
  });
});

test('a body whose TLS record has only partly arrived is not read with a blocking call', async () => {
  const server = await site(
    (_, response) => {
      response.writeHead(200, { 'Content-Length': 9000 }).flushHeaders();
      setTimeout(() => response.end('x'.repeat(9000)), 50);
    },
    { tls: 'server' },
  );
  // The relay passes on the handshake and the headers, and then only a part of the body's record.
  const relay = await peer(async (kit, target) => {
    const net = kit.load('node:net');
    let left = 8000;
    const port = await kit.listen(
      net.createServer(near => {
        const far = net.connect(target, '127.0.0.1').on('error', () => {});
        near.on('error', () => {}).on('close', () => far.destroy());
        near.pipe(far).on('data', data => {
          near.write(data.subarray(0, Math.max(left, 0)));
          left -= data.length;
        });
      }),
    );
    return { port, isHolding: () => left < 0 };
  }, server.port);
  const api = own(new HttpClient({ ioTimeout: 20, use: [withTls({ ca: server.ca })] }));
  const { body } = await api.stream(`https://127.0.0.1:${relay.port}/`);
  await until(relay.isHolding);
  const reading = rejects(gather(body), 'AbortError');
  api.destroy();
  await reading;
});

test('destroy ends all that is under way, and closes every connection', async () => {
  const server = await site(({ url }, response) => url === '/' && response.end());
  await leavesNoSocket(async () => {
    const api = clientFor(server);
    await Promise.all([api.json('/'), api.json('/')]);
    // Some of these wait for a connection.
    const all = Array.from({ length: 12 }, () => rejects(api.json('/silent'), 'AbortError'));
    await sleep(50);
    api.destroy();
    api.destroy();
    await Promise.all(all);
    await rejects(api.request('/'), 'invalid-state');
  });
});

test('a Gio.Cancellable aborts a request, and can be reset for the next', async () => {
  const api = clientFor(await site(({ url }, response) => url === '/' && response.end('1')));
  const signal = new Gio.Cancellable();
  const waiting = rejects(api.json('/silent', { signal }), 'AbortError');
  signal.cancel();
  await Promise.all([waiting, rejects(api.json('/', { signal }), 'AbortError')]);
  signal.reset();
  assert.equal(await api.json('/', { signal }), 1);
});

test('maxBodySize bounds a body whatever its status or compression, and a 421 is not read', async () => {
  const server = await endless();
  const api = clientFor(server, { maxBodySize: 100_000 });
  const before = megabytesInUse();
  for (const path of ['gzip', 200, 302, 401, 407, 421, 500]) {
    const error = await rejects(api.request(`/${path}`), path === 421 ? 'http' : 'too-big');
    assert.equal(error.status, path === 421 ? 421 : undefined);
    if (path === 421) {
      assert.include(error, { method: 'GET', url: `${server.url}/421`, body: '' });
      assert.equal(error.headers.get('www-authenticate'), 'Basic realm="r"');
    }
    if (path !== 'gzip') assert.isBelow(await server.sent(), 100e6, String(path));
  }
  assert.isBelow(megabytesInUse() - before, 100);

  const small = clientFor(await site((_, response) => response.end('1234')), { maxBodySize: 3 });
  await rejects(small.json('/'), 'too-big');
  assert.equal(await small.json('/', { maxBodySize: 4 }), 1234);
});

test("a proxy's password from the system is not tried, and the error names the layer", async () => {
  const proxy = await peer(async kit => {
    let count = 0;
    const { port } = await kit.rawServer(socket => {
      count++;
      socket.end(
        'HTTP/1.1 407 No\r\nProxy-Authenticate: Basic realm="r"\r\nContent-Length: 0\r\n\r\n',
      );
    });
    return { port, count: () => count };
  });
  const api = own(new HttpClient());
  const address = `http://cook:wrong@127.0.0.1:${proxy.port}`;
  api.native.set_proxy_resolver(Gio.SimpleProxyResolver.new(address, null));
  await rejects(api.request('https://example.test/'), 'connection', /407.*withLogins/);
  assert.equal((await api.request('http://example.test/')).status, 407);
  assert.equal(await proxy.count(), 2);
});

test('what needs a layer is refused with its name, and nothing is sent', async () => {
  const server = await site((_, response) => response.end());
  const api = clientFor(server);
  for (const [url, options, layer] of [
    [server.url.replace('//', '//me:secret@'), {}, /withLogins/],
    ['/', { method: 'PUT', body: Gio.File.new_for_path('/etc/hosts') }, /withUploads/],
    ['/', { uploadProgress() {} }, /"uploadProgress".*withUploads/],
    ['/', { retry: 1 }, /"retry".*withRetry/],
  ]) {
    await rejects(api.request(url, options), 'invalid-argument', layer);
  }
  for (const layer of ['Retry', 'Hsts', 'Cookies', 'Cache', 'Proxy', 'Tls']) {
    throws(
      () => new HttpClient({ [layer.toLowerCase()]: 1 }),
      'invalid-argument',
      RegExp(`with${layer}`),
    );
  }
  assert.isEmpty(await server.seen());
});

test('bad settings are refused', () => {
  for (const options of [
    null,
    { baseUrl: 'v1/' },
    { headers: { A: 'b\nc: d' } },
    { headers: { A: {} } },
    { headers: 'A: b' },
    { userAgent: true },
    { socketPath: `/${'é'.repeat(54)}` },
    { maxBodySize: -1 },
    { ioTimeout: 0.5 },
    { use: () => {} },
    { use: [null] },
    { use: [{}] },
  ]) {
    throws(() => new HttpClient(options), 'invalid-argument');
  }
});

test('socketPath takes requests to a Unix socket', async () => {
  const socketPath = `${(await folder()).path}/daemon.sock`;
  await peer(async (kit, path) => {
    const server = kit
      .load('node:http')
      .createServer(({ url }, response) => response.end(`"${url}"`));
    kit.onCleanUp(() => server.close().closeAllConnections());
    await kit.once(server.listen(path), 'listening');
  }, socketPath);
  assert.equal(await own(new HttpClient({ socketPath })).json('http://daemon/info'), '/info');
});

test('connect, ReconnectingWebsocket and download take it as their session, and end with it', async () => {
  const { url } = await peer(kit =>
    kit.wsServer({ perMessageDeflate: true }, (socket, request) =>
      socket.send(`${request.url} ${request.headers['x-key']}`),
    ),
  );
  const session = own(
    new HttpClient({ baseUrl: url.replace('ws', 'http'), headers: { 'X-Key': 1 } }),
  );
  const socket = await connect('a', { session, compression: true });
  assert.deepEqual([...(await socket.once('message')), socket.compression], ['/a 1', true]);
  assert.deepEqual(await own(new ReconnectingWebsocket('b', { session })).once('message'), [
    '/b 1',
  ]);

  const [server, disk] = [await site((_, response) => response.end('soup')), await folder()];
  await download(server.url, `${disk.path}/file`, { session });
  assert.equal(await disk.read('file'), 'soup');
  await rejects(
    download(server.url, `${disk.path}/file`, { session, retry: 1 }),
    'invalid-argument',
    /withRetry/,
  );

  session.destroy();
  assert.equal((await socket.closed).code, 1006);
  await rejects(connect('a', { session }), 'invalid-state');
  await rejects(connect(url, { session: {} }), 'invalid-argument');
});

test('every door gives the same status text and headers, and takes `redirect`', async () => {
  const { url } = await site((_, response) =>
    response
      .writeHead(302, 'Moved Along', { 'Location': '/next', 'X-Soup': ['leek', 'pea'] })
      .end(),
  );
  const [small, session] = [own(new HttpClient()), own(new HttpSession())];
  const doors = [
    options => small.request(url, options),
    options => session.request(url, options),
    options => session.fetch(url, options),
  ];
  for (const send of doors) {
    const { status, statusText, headers } = await send({ redirect: 'manual' });
    assert.deepEqual([status, statusText], [302, 'Moved Along']);
    assert.instanceOf(headers, Headers);
    assert.deepEqual([headers.has('X-SOUP'), headers.get('x-soup')], [true, 'leek, pea']);
    await rejects(send({ redirect: 'error' }), 'protocol');
    await rejects(send({ redirect: 'sometimes' }), 'invalid-argument');
  }
});

test('a destroyed client keeps its session only for a program that has asked for it', () => {
  const [asked, unasked] = [new HttpClient(), new HttpClient()];
  const { native } = asked;
  asked.destroy();
  unasked.destroy();
  assert.strictEqual(asked.native, native);
  throws(() => unasked.native, 'invalid-state', /The client is destroyed/);
});

test('a compressed WebSocket may open while the same client has requests under way', async () => {
  const server = await site((_, response) => setTimeout(() => response.end('1'), 100));
  const { url } = await peer(kit => kit.wsServer({ perMessageDeflate: true }));
  async function talk() {
    const session = new HttpClient();
    const replies = [1, 2, 3].map(() => session.json(server.url));
    await until(async () => (await server.seen()).length === 3);
    for (let round = 0; round < 2; round++) {
      const socket = await connect(url, { session, compression: true });
      assert.isTrue(socket.compression);
      await Promise.all([socket.close(), ...replies]);
    }
    session.destroy();
  }
  await talk();
  await collect();
});

await serve();
