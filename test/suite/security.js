// One test for each promise of docs/security.md, under its own words. Other files try the
// variations.
import { connect, fetch, HSTSPolicy, HttpServer, Session, WebsocketServer } from 'tureen';
import { coreTest } from '../harness/bare.js';
import { assert, own, peer, rejects, serve, sleep, test } from '../harness/spec.js';

/** Logs the head of each request. The query gives the reply's status and headers. */
const startSite = options =>
  peer(async (kit, given) => {
    const seen = [];
    const server = await kit.httpServer((request, response) => {
      const { status = 200, ...headers } = Object.fromEntries(
        new URL(request.url, 'http://host').searchParams,
      );
      seen.push({
        url: request.url,
        client: request.socket.getPeerCertificate?.().subject?.CN,
        ...request.headers,
      });
      response.writeHead(Number(status), { ...headers, Connection: 'close' }).end();
    }, given ?? {});
    return { ...server, take: () => seen.splice(0) };
  }, options);
const redirectTo = (url, location) => `${url}/?status=302&location=${encodeURIComponent(location)}`;
const silentServer = () => peer(kit => kit.rawServer(() => {}));
const mutePeer = async options =>
  own(
    await connect(
      (await peer(kit => kit.rawServer((socket, head) => socket.write(kit.raw.acceptance(head)))))
        .url,
      options,
    ),
  );
const echoing = async options =>
  own(await connect((await peer(kit => kit.wsServer({ perMessageDeflate: true }))).url, options));
/** Up to 300 MB, no faster than they are read. */
const endless = (status, compressed) =>
  peer(
    async (kit, code, gzip) => {
      let sent = 0;
      const { url } = await kit.httpServer(async (_, response) => {
        const output = gzip ? kit.load('zlib').createGzip() : response;
        response.writeHead(code, gzip ? { 'Content-Encoding': 'gzip' } : {});
        if (gzip) output.pipe(response);
        while (
          sent < 3e8 &&
          !response.destroyed &&
          !(await new Promise(resolve => output.write(Buffer.alloc(1e6), resolve)))
        ) {
          sent += 1e6;
        }
      });
      return { url, sent: () => sent };
    },
    status,
    compressed,
  );

test('A server listens on 127.0.0.1 unless told otherwise', async () => {
  const { host, port } = own(await WebsocketServer.listen());
  assert.strictEqual(host, '127.0.0.1');
  await rejects(connect(`ws://127.0.0.2:${port}`), 'connection');
});

test('A request from a web origin that is not listed is refused', async () => {
  const { url } = own(await WebsocketServer.listen({ origins: ['https://app.test'] }));
  own(await connect(url, { origin: 'https://app.test' }));
  for (const origin of ['https://page.test', 'null']) {
    assert.strictEqual((await rejects(connect(url, { origin }), 'handshake')).status, 403);
  }
});

test('An HttpServer refuses a Host that is not its own', async () => {
  const { url } = own(await HttpServer.listen({ handler: () => ({}) }));
  const statusFor = async headers => (await fetch(url, { headers })).status;
  assert.deepEqual([await statusFor({}), await statusFor({ Host: 'rebound.test' })], [200, 403]);
});

test('A client that does not finish its handshake is dropped', async () => {
  const { port } = own(await WebsocketServer.listen({ handshakeTimeout: 100 }));
  assert.strictEqual(
    await peer((kit, target) => {
      const socket = kit.rawClient(target);
      socket.write('GET / HTTP/1.1\r\n');
      return kit.raw.readHead(socket);
    }, port),
    '',
  );
});

test('Only your accept function limits the number of clients', async () => {
  const server = own(await WebsocketServer.listen({ accept: () => server.clients.size < 100 }));
  for (let count = 0; count < 100; count++) {
    await Promise.all([server.once('connection'), connect(server.url).then(own)]);
  }
  await rejects(connect(server.url), 'handshake');
});

test('A message past maxMessageSize is never delivered', async () => {
  for (const compression of [false, true]) {
    const socket = await echoing({ maxMessageSize: 1000, compression });
    socket.send('a'.repeat(1001));
    await rejects(socket.once('message'), 'too-big');
  }
});

test('Messages that are not read are bounded by maxQueuedBytes', async () => {
  const socket = await echoing({ maxQueuedBytes: 1000 });
  for (let count = 0; count < 100; count++) socket.send('');
  assert.strictEqual((await socket.closed).error.code, 'too-big');
});

test('A sender that awaits drain waits for a slow reader', async () => {
  const socket = await mutePeer();
  socket.send(new Uint8Array(30_000_000));
  await rejects(socket.drain({ timeout: 300 }), 'timeout');
});

test('A gathered body is bounded by maxBodySize, whatever its status or compression', async () => {
  for (const [status, compressed] of [[200, true], [200], [302], [401], [407], [421], [500]]) {
    const server = await endless(status, compressed);
    await rejects(
      fetch(server.url, { maxBodySize: 100_000 }).then(response => response.bytes()),
      'too-big',
    );
    if (!compressed) assert.isBelow(await server.sent(), 100e6, String(status));
  }
});

test('A streamed body is read no faster than its loop', async () => {
  const server = await endless(200);
  await own(await fetch(server.url))
    .body.getReader()
    .read();
  await sleep(500);
  assert.isBelow(await server.sent(), 50e6);
});

coreTest('The head of a request or a reply is bounded', async ({ fetch, connect }) => {
  const { port } = own(await WebsocketServer.listen({ handshakeTimeout: 100_000 }));
  const floods = await peer(async (kit, target) => {
    async function flood(socket, start) {
      let sent = 0;
      socket.resume().write(start);
      while (
        sent < 3e8 &&
        !(await new Promise(resolve =>
          socket.write(`X: ${'a'.repeat(995)}\r\n`.repeat(1000), resolve),
        ))
      ) {
        sent += 1e6;
      }
      socket.destroy();
      return sent;
    }
    const all = [flood(kit.rawClient(target), 'GET / HTTP/1.1\r\n')];
    const { http } = await kit.rawServer(socket => all.push(flood(socket, 'HTTP/1.1 200 OK\r\n')));
    return { http, sent: () => Promise.all(all) };
  }, port);
  await rejects(fetch(floods.http), 'connection');
  await rejects(connect(floods.http), 'connection');
  for (const sent of await floods.sent()) assert.isBelow(sent, 50e6);
});

coreTest('Redirects end after twenty', async ({ fetch }) => {
  const site = await startSite();
  await rejects(fetch(redirectTo(site.url, '#again')), 'protocol');
  assert.lengthOf(await site.take(), 21);
});

test('A silent peer is ended by timeout, ioTimeout or keepalive', async () => {
  const [{ http }, socket] = [
    await silentServer(),
    await mutePeer({ keepaliveInterval: 1, keepalivePongTimeout: 1 }),
  ];
  await rejects(fetch(http, { timeout: 50 }), 'timeout');
  assert.include(
    ['timeout', 'connection'],
    (await rejects(own(new Session({ ioTimeout: 1 })).connect(http))).code,
  );
  assert.strictEqual((await socket.closed).error.code, 'timeout');
});

test('A listener can end a flood', async () => {
  const { url } = await peer(kit =>
    kit.rawServer(async (socket, head) => {
      const block = Buffer.concat(Array(10_000).fill(kit.raw.frame({ opcode: 1, size: 64 })));
      socket.resume().write(kit.raw.acceptance(head));
      for (
        let count = 0;
        count < 500 && !(await new Promise(resolve => socket.write(block, resolve)));
        count++
      );
    }),
  );
  const socket = await connect(url);
  let count = 0;
  socket.on('message', () => ++count === 1000 && socket.destroy());
  assert.deepEqual([(await socket.closed).code, count], [1006, 1000]);
});

test('A certificate that the session does not trust gets no request', async () => {
  const session = own(
    new Session({
      tls: { ca: await peer(kit => kit.certificates().ca), acceptCertificate: () => 'yes' },
    }),
  );
  for (const [tls, client] of [
    ['server', { fetch, connect }],
    ['selfSigned', session],
    ['misnamed', session],
  ]) {
    const site = await startSite({ tls });
    for (const way of ['fetch', 'connect']) await rejects(client[way](site.url), 'tls');
    assert.deepEqual(await site.take(), []);
  }
});

test('HSTS overrules acceptCertificate', async () => {
  const url = `https://localhost:${(await startSite({ tls: 'selfSigned' })).port}/`;
  const session = own(new Session({ tls: { acceptCertificate: () => true } }));
  await session.fetch(url);
  session.hsts.setPolicy(new HSTSPolicy({ domain: 'localhost', maxAge: 60 }));
  await rejects(session.fetch(url), 'tls');
});

test("One session's trust and client certificate never serve another", async () => {
  const { ca, client } = await peer(kit => kit.certificates());
  const site = await startSite({ tls: 'server', clientCertificate: true });
  for (const other of [{ ca }, client]) {
    await own(new Session({ tls: { ca, ...client } })).fetch(site.url);
    await rejects(own(new Session({ tls: other })).fetch(site.url), 'tls');
  }
  assert.deepEqual(
    (await site.take()).map(request => request.client),
    ['client', 'client'],
  );
});

test('Text in a header or a URL cannot start a new line of the request', async () => {
  const site = await startSite();
  const LINE = 'a\r\nInjected: 1';
  for (const options of [
    { headers: { A: LINE } },
    { headers: { [LINE]: 'b' } },
    { method: LINE },
  ]) {
    await rejects(fetch(site.url, options), 'invalid-argument');
  }
  await fetch(`${site.url}/${LINE}`);
  await fetch(
    `${site.url.replace('//', `//${encodeURIComponent(LINE)}:b@`)}/?status=401&www-authenticate=${encodeURIComponent('Digest realm="r", nonce="n"')}`,
  );
  const requests = await site.take();
  assert.deepEqual(
    [requests[0].url, requests.filter(request => request.injected)],
    ['/aInjected:%201', []],
  );
});

test('Only headers that describe the content or the wanted reply follow a redirect to another origin', async () => {
  const [first, second] = [await startSite(), await startSite()];
  const start = redirectTo(
    first.url.replace('//', '//me:secret@'),
    `${second.url}/?status=401&www-authenticate=Basic`,
  );
  await fetch(start, {
    headers: {
      'Authorization': 'secret',
      'Proxy-Authorization': 'secret',
      'Cookie': 'secret',
      'X-Api-Key': 'secret',
      'Accept-Language': 'kept',
    },
  });
  const requests = await second.take();
  assert.deepEqual(
    [requests.length, requests[0]['accept-language'], JSON.stringify(requests).includes('secret')],
    [1, 'kept', false],
  );
});

test("A URL's credentials go only to a server that asks, and only with that request", async () => {
  const site = await startSite();
  const [known, asking] = [
    site.url.replace('//', '//me:secret@'),
    '/?status=401&www-authenticate=Basic',
  ];
  for (const url of [known, known + asking, site.url + asking]) await fetch(url);
  assert.deepEqual(
    (await site.take()).map(request => 'authorization' in request),
    [false, false, true, false],
  );
});

test("The password in a proxy's URL never reaches a site", async () => {
  const [site, ca] = [await startSite({ tls: 'server' }), await peer(kit => kit.certificates().ca)];
  const { url } = await peer(
    (kit, port) =>
      kit.rawServer((socket, head) => {
        if (!/proxy-authorization/i.test(head)) {
          return socket.end(
            'HTTP/1.1 407 No\r\nProxy-Authenticate: Basic realm="r"\r\nContent-Length: 0\r\n\r\n',
          );
        }
        socket.write('HTTP/1.1 200 OK\r\n\r\n');
        socket.pipe(kit.rawClient(port)).pipe(socket);
      }),
    site.port,
  );
  const session = own(
    new Session({ proxy: url.replace('ws://', 'http://me:secret@'), tls: { ca } }),
  );
  for (const query of [
    'status=407&proxy-authenticate=Basic',
    'status=401&www-authenticate=Basic',
  ]) {
    await session.fetch(`https://example.test/?${query}`);
  }
  assert.deepEqual(
    (await site.take()).map(request =>
      Object.keys(request).some(name => name.endsWith('authorization')),
    ),
    [false, false],
  );
});

test("Errors and url properties show neither a URL's credentials nor a request's header values", async () => {
  const [site, echo, closed] = [
    await startSite(),
    await peer(kit => kit.wsServer()),
    await peer(kit => kit.closedPort()),
  ];
  const known = url => url.replace('//', '//me:secret@');
  const shown = [(await fetch(known(site.url))).url, own(await connect(known(echo.url))).uri];
  for (const [url, options] of [
    [known(`http://127.0.0.1:${closed}`)],
    [known('ftp://127.0.0.1')],
    [known('http://[')],
    ['http://me:secret/more@127.0.0.1:x'],
    [redirectTo(site.url, known('ftp://127.0.0.1'))],
    [site.url, { headers: { A: 'secret\nb' } }],
    [site.url, { headers: 'Authorization: secret' }],
    [site.url, { headers: { 'Authorization: secret': '' } }],
    [site.url, { headers: { 'Content-Length': 'secret' } }],
  ]) {
    for (const way of [fetch, connect]) {
      shown.push(
        await rejects(way(url, options)).then(error => `${error.message} ${error.cause?.message}`),
      );
    }
  }
  assert.deepEqual(
    shown.filter(text => text.includes('secret')),
    [],
  );
});

await serve();
