import { connect, Session, WebsocketServer } from 'tureen';
import {
  assert,
  collect,
  expectLog,
  leavesNoSocket,
  own,
  peer,
  rejects,
  script,
  serve,
  sleep,
  test,
  until,
} from '../harness/spec.js';

async function echoServer(options) {
  const server = own(await WebsocketServer.listen(options));
  server.on('connection', socket => socket.on('message', data => socket.send(data)));
  return server;
}

/** The status line and headers that a raw request gets. */
const answerTo = (port, extra, target) =>
  peer(
    (kit, ...args) => {
      const socket = kit.rawClient(args[0]);
      socket.write(Buffer.from(kit.raw.request(args[1] ?? '', args[2] ?? '/'), 'latin1'));
      return kit.raw.readHead(socket);
    },
    port,
    extra,
    target,
  );
const statusOf = async (...args) => Number((await answerTo(...args)).split(' ')[1]);

for (const secure of [false, true]) {
  for (const compression of [false, true]) {
    test(`ws gets its messages back exactly${secure ? ' over TLS' : ''}${compression ? ', compressed' : ''}`, async () => {
      const server = await echoServer({
        compression,
        tls: secure ? await peer(kit => kit.certificates().server) : undefined,
      });
      const result = await peer(async (kit, url) => {
        const socket = kit.wsClient(url, { perMessageDeflate: { threshold: 0 } });
        await kit.once(socket, 'open');
        const exact = [];
        for (const data of [
          '',
          'a\0b',
          '\ufeffé😀',
          Buffer.alloc(0),
          Buffer.from([0, 255]),
          kit.load('crypto').randomBytes(10_000_000),
        ]) {
          socket.send(data);
          const [reply, binary] = await kit.once(socket, 'message');
          exact.push(reply.equals(Buffer.from(data)) && binary === (typeof data !== 'string'));
        }
        socket.close(4000, 'done');
        return {
          exact,
          extensions: socket.extensions,
          close: (await kit.once(socket, 'close')).map(String),
        };
      }, server.url);
      assert.deepEqual(result, {
        exact: Array(6).fill(true),
        extensions: compression ? 'permessage-deflate' : '',
        close: ['4000', 'done'],
      });
      await until(() => server.clients.size === 0);
    });
  }
}

test('it binds 127.0.0.1 by default, and exactly the host it is told', async () => {
  const usual = await echoServer();
  assert.strictEqual(usual.url, `ws://127.0.0.1:${usual.port}/`);
  await rejects(connect(`ws://127.0.0.2:${usual.port}`), 'connection');

  const other = await echoServer({ host: '127.0.0.2' });
  own(await connect(other.url));
  await rejects(connect(`ws://127.0.0.1:${other.port}`), 'connection');

  own(await connect(`ws://localhost:${(await echoServer({ host: 'localhost' })).port}`));
  await leavesNoSocket(() =>
    rejects(WebsocketServer.listen({ port: usual.port }), 'connection', /Cannot listen/),
  );
});

test('bad options are refused', async () => {
  for (const options of [
    { host: '' },
    { host: 1 },
    { port: 65536 },
    { port: '80' },
    { path: 'a' },
    { origins: 'https://a.test' },
    { origins: ['a.test'] },
    { origins: ['https://a.test/page'] },
    { origin: [] },
    { accept: true },
    { tls: {} },
    { protocols: ['a,b'] },
    { maxMessageSize: -1 },
  ]) {
    await rejects(WebsocketServer.listen(options), 'invalid-argument');
  }
});

test('an Origin that is not listed is refused', async () => {
  const closed = await echoServer();
  assert.strictEqual(await statusOf(closed.port), 101);
  assert.strictEqual(await statusOf(closed.port, 'Origin: https://app.test\r\n'), 403);

  const { port } = await echoServer({ origins: ['HTTPS://App.test:443/'] });
  assert.strictEqual(await statusOf(port, 'Origin: https://app.test\r\n'), 101);
  for (const origin of [
    'http://app.test',
    'https://app.test.evil.test',
    'null',
    '',
    'https://app.test\xff',
    'https://evil.test\r\nOrigin: https://app.test',
  ]) {
    assert.strictEqual(await statusOf(port, `Origin: ${origin}\r\n`), 403, origin);
  }
  assert.strictEqual(await statusOf(port, 'Origin: https://evil.test\r\n', '/?%ff=%fe'), 403);
  assert.strictEqual(
    await statusOf((await echoServer({ origins: ['*'] })).port, 'Origin: null\r\n'),
    101,
  );
});

test('only the path is served, and only WebSocket requests', async () => {
  const { port, url } = await echoServer({ path: '/feed', protocols: ['v2', 'v1'] });
  assert.deepEqual(
    await Promise.all(
      ['/feed?a=1', '/', '/feed/more', '/feeds'].map(target => statusOf(port, '', target)),
    ),
    [101, 404, 404, 404],
  );
  assert.strictEqual(
    await statusOf(port, 'Content-Length: 1\r\nContent-Length: 0\r\n', '/feed'),
    400,
  );
  assert.strictEqual(await statusOf(port, 'X: \xff\r\n', '/feed'), 101);
  assert.strictEqual(
    await peer(async (_, target) => (await fetch(target)).status, url.replace('ws', 'http')),
    426,
  );
  assert.strictEqual(own(await connect(url, { protocols: ['v1', 'v2'] })).protocol, 'v2');
  assert.strictEqual((await rejects(connect(url, { protocols: ['v3'] }), 'handshake')).status, 400);
});

test('of several offers of compression, it takes the first that it can honour', async () => {
  const { port } = await echoServer({ compression: true });
  const DEFLATE = 'permessage-deflate';
  for (const [offers, expected] of [
    [`${DEFLATE}; server_max_window_bits=10, ${DEFLATE}`, `${DEFLATE}; server_max_window_bits=10`],
    [
      `${DEFLATE}; unknown, ${DEFLATE}; server_no_context_takeover`,
      `${DEFLATE}; server_no_context_takeover`,
    ],
    [
      `other; a="x, y", ${DEFLATE} ; server_max_window_bits = "12"`,
      `${DEFLATE}; server_max_window_bits=12`,
    ],
    [`${DEFLATE}; server_max_window_bits=16\r\nSec-WebSocket-Extensions: ${DEFLATE}`, DEFLATE],
    [`${DEFLATE}; client_no_context_takeover; client_no_context_takeover, , ${DEFLATE}`, DEFLATE],
    [`${DEFLATE}; server_max_window_bits`, undefined],
    [`${DEFLATE}; client_max_window_bits=010`, undefined],
    ['', undefined],
  ]) {
    const answer = await answerTo(port, `Sec-WebSocket-Extensions: ${offers}\r\n`);
    assert.deepEqual(
      [answer.split(' ')[1], /extensions: (.*)/i.exec(answer)?.[1]],
      ['101', expected],
      offers,
    );
  }
});

test('the request is described to the hook and the listener', async () => {
  let asked;
  const server = own(
    await WebsocketServer.listen({
      origins: ['app://me'],
      protocols: ['b'],
      accept: request => Boolean((asked = request)),
    }),
  );
  const accepted = server.once('connection');
  own(
    await connect(`${server.url}a%2Fb?x=%26`, {
      origin: 'app://me',
      protocols: ['a', 'b'],
      headers: { 'X-Token': 't' },
    }),
  );
  const [socket, request] = await accepted;
  assert.strictEqual(request, asked);
  assert.deepInclude(request, {
    url: '/a%2Fb?x=%26',
    path: '/a%2Fb',
    query: 'x=%26',
    origin: 'app://me',
    protocols: ['a', 'b'],
    remoteAddress: '127.0.0.1',
    certificate: null,
  });
  assert.strictEqual(request.headers.get('x-token'), 't');
  assert.include(socket, { connectionType: 'server', protocol: 'b', origin: 'app://me' });
});

test('the hook refuses before the upgrade, now or later, and a failing one refuses too', async () => {
  const verdicts = {
    '/yes': () => sleep(20).then(() => true),
    '/no': () => false,
    '/login': async () => ({ status: 401, headers: { 'WWW-Authenticate': 'Bearer' } }),
    '/throws': () => {
      throw new Error('the hook broke');
    },
    '/forgets': () => {},
  };
  const server = await echoServer({ accept: ({ path }) => verdicts[path]() });
  expectLog('the hook broke');
  expectLog('The refusal that accept returns');
  assert.deepEqual(
    await Promise.all(Object.keys(verdicts).map(path => statusOf(server.port, '', path))),
    [101, 403, 401, 500, 500],
  );
  assert.include(await answerTo(server.port, '', '/login'), 'WWW-Authenticate: Bearer');
  assert.strictEqual(server.clients.size, 1);
});

test('clients whose hooks overlap each get their own compression', async () => {
  const server = await echoServer({ compression: true, accept: () => sleep(30).then(() => true) });
  await Promise.all(
    [true, false, true, false].map(async compression => {
      const socket = own(await connect(server.url, { compression }));
      socket.send('squeeze '.repeat(50));
      assert.deepEqual(
        [socket.compression, ...(await socket.once('message'))],
        [compression, 'squeeze '.repeat(50)],
      );
    }),
  );
});

test('with tls.ca, a client needs a certificate from it', async () => {
  const { ca, server: identity, client, selfSigned } = await peer(kit => kit.certificates());
  const server = await echoServer({ tls: { ...identity, ca } });
  const accepted = server.once('connection');
  await rejects(own(new Session({ tls: { ca } })).connect(server.url), 'tls');
  await rejects(own(new Session({ tls: { ca, ...selfSigned } })).connect(server.url), 'tls');
  await own(new Session({ tls: { ca, ...client } })).connect(server.url);
  assert.strictEqual((await accepted)[1].certificate, client.certificate);
});

test('certificate handlers never run on the thread of a TLS handshake', async () => {
  const { ca, server: identity, client } = await peer(kit => kit.certificates());
  // Unless the main context stays owned, about one in twenty does, and GJS refuses the call. The
  // suite's own loop would own the context, so this is a script that waits at a top-level await.
  const { status, stdout, stderr } = await script(`
    import { Session, WebsocketServer } from 'tureen'; import { write } from '#runtime';
    const server = await WebsocketServer.listen({ tls: ${JSON.stringify({ ...identity, ca })} });
    const session = new Session({ tls: ${JSON.stringify({ ca, ...client })} });
    let clean = 0;
    for (let count = 0; count < 100; count++) {
      if ((await (await session.connect(server.url)).close()).wasClean) clean++;
    }
    write(clean);
    server.destroy();`);
  assert.deepEqual({ status, stdout, stderr }, { status: 0, stdout: '100\n', stderr: '' });
});

for (const secure of [false, true]) {
  const stall = port =>
    peer((kit, target) => {
      const sockets = ['', 'GET / HT', kit.raw.request()].map(text => {
        const socket = kit.rawClient(target).resume();
        socket.write(text);
        return kit.once(socket, 'close').catch(() => {});
      });
      return { closed: () => Promise.all(sockets) };
    }, port);
  const options = async () => ({
    accept: () => sleep(600).then(() => true),
    tls: secure ? await peer(kit => kit.certificates().server) : undefined,
  });

  test(`clients that stall${secure ? ' in TLS' : ''} are dropped after handshakeTimeout`, async () => {
    const server = await echoServer({ ...(await options()), handshakeTimeout: 100 });
    await leavesNoSocket(async () => (await stall(server.port)).closed());
    await sleep(650);
    assert.strictEqual(server.clients.size, 0);
  });

  test(`clients that stall${secure ? ' in TLS' : ''} are dropped by destroy`, () =>
    leavesNoSocket(async () => {
      const server = await echoServer(await options());
      const clients = await stall(server.port);
      await sleep(100);
      server.destroy();
      await collect();
      await clients.closed();
      await sleep(650);
    }));
}

test('a client that leaves during the hook, or sends rubbish, does no harm', async () => {
  const server = await echoServer({ accept: () => sleep(50).then(() => true) });
  await leavesNoSocket(async () => {
    await peer(async (kit, port) => {
      for (const text of [
        kit.raw.request(),
        '\0\xff\r\n\r\n',
        'GET\r\n\r\n',
        'OPTIONS * HTTP/1.1\r\nHost: a\r\n\r\n',
        'CONNECT a:1 HTTP/1.1\r\nHost: a\r\n\r\n',
        kit.raw.request('', '/\xff'),
        kit.raw.request().replace('localhost', '['),
        kit.raw.request('', '/no').replace('websocket', 'h2c') + kit.raw.request(),
      ]) {
        const socket = kit.rawClient(port);
        socket.write(Buffer.from(text, 'latin1'));
        await kit.sleep(15);
        socket.resetAndDestroy();
      }
    }, server.port);
  });
  own(await connect(server.url));
});

test('a client that resets before it is accepted does no harm', async () => {
  const server = await echoServer();
  const resets = peer(async (kit, port) => {
    const socket = kit.rawClient(port);
    await kit.once(socket, 'connect');
    socket.resetAndDestroy();
  }, server.port);
  for (const end = Date.now() + 300; Date.now() < end;);
  await resets;
  own(await connect(server.url));
});

test('close tells clients 1001 and frees the port; a server nobody refers to keeps serving', async () => {
  let server;
  const { port, url } = await WebsocketServer.listen().then(started => {
    started.on('connection', () => {
      server = started;
    });
    return { port: started.port, url: started.url };
  });
  await collect();
  const socket = await connect(url);
  await server.close();
  assert.include(await socket.closed, { code: 1001, wasClean: true });
  await server.close();
  server.destroy();
  await rejects(connect(url), 'connection');
  await rejects(server.once('connection'), 'invalid-state');
  await echoServer({ port });
});

await serve();
