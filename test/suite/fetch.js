import { fetch, Headers, Scope, Session } from 'tureen';
import { coreTest } from '../harness/bare.js';
import {
  assert,
  collect,
  gather,
  hasCompanion,
  hex,
  leavesNoSocket,
  megabytesInUse,
  own,
  peer,
  rejects,
  runtime,
  serve,
  sleep,
  test,
  throws,
  until,
  volumeTest,
} from '../harness/spec.js';

/** Replies with the request that it got, or as the query says. */
const mirror = (options = {}) =>
  peer(
    (kit, given) =>
      kit.httpServer(async (request, response) => {
        const query = new URL(request.url, 'http://host').searchParams;
        const body = Buffer.concat(await request.toArray());
        response.statusCode = Number(query.get('status') ?? 200);
        for (const name of ['location', 'set-cookie']) {
          if (query.has(name)) response.setHeader(name, query.getAll(name));
        }
        response.end(
          JSON.stringify({
            method: request.method,
            url: request.url,
            headers: request.headers,
            body: body.toString('latin1'),
            port: request.socket.remotePort,
          }),
        );
      }, given),
    options,
  );
const seen = async reply => (await reply).json();
const redirectTo = (url, location, status = 302) =>
  `${url}/?status=${status}&location=${encodeURIComponent(location)}`;
/** Sends these bytes, and then hangs up unless told to stall. */
const rawReply = async (text, stall = false) =>
  (
    await peer(
      (kit, ...args) =>
        kit.rawServer(socket =>
          socket.resume()[args[1] ? 'write' : 'end'](Buffer.from(args[0], 'latin1')),
        ),
      text,
      stall,
    )
  ).http;
const trusting = async options =>
  own(new Session({ tls: { ca: await peer(kit => kit.certificates().ca) }, ...options }));
/** `size` bytes of body, no faster than they are read. */
const download = (size, tls) =>
  peer(
    async (kit, total, certificate) => {
      let sent = 0;
      const block = Buffer.alloc(1_000_000, 'x');
      const { url } = await kit.httpServer(
        async (_, response) => {
          for (sent = 0; sent < total && !response.destroyed; sent += block.length) {
            await new Promise(resolve => response.write(block, resolve));
          }
          response.end();
        },
        { tls: certificate },
      );
      return { url, sent: () => sent };
    },
    size,
    tls,
  );

test('a reply has the shape that users know, over TLS too', async () => {
  const { url } = await mirror({ tls: 'server' });
  const response = await (
    await trusting()
  ).fetch(`${url}/a%2Fb?set-cookie=a%3D1&set-cookie=b%3D2#hash`, {
    headers: [
      ['X-One', '1'],
      ['x-one', ' 2 '],
    ],
  });
  assert.include(response, {
    status: 200,
    statusText: 'OK',
    ok: true,
    redirected: false,
    hstsEnforced: false,
    bodyUsed: false,
    url: `${url}/a%2Fb?set-cookie=a%3D1&set-cookie=b%3D2`,
  });
  assert.deepEqual(
    [
      response.headers.getSetCookie(),
      response.headers.get('CONNECTION'),
      response.headers.get('none'),
    ],
    [['a=1', 'b=2'], 'keep-alive', null],
  );
  const request = await response.json();
  assert.deepEqual(
    [request.method, request.url.slice(0, 6), request.headers['x-one']],
    ['GET', '/a%2Fb', '1, 2'],
  );
  assert.isTrue(response.bodyUsed);
  await rejects(response.text(), 'invalid-state');
});

test('text, bytes, JSON and forms are sent as given', async () => {
  const { url } = await mirror();
  const bytes = Uint8Array.of(9, 0, 255, 9);
  for (const [options, type, body] of [
    [{ body: 'é\0' }, 'text/plain;charset=UTF-8', '\xc3\xa9\0'],
    [{ body: bytes.subarray(1, 3) }, undefined, '\0\xff'],
    [{ body: '' }, 'text/plain;charset=UTF-8', ''],
    [{ json: { a: [null] } }, 'application/json', '{"a":[null]}'],
    [{ json: null, headers: { 'Content-Type': 'a/b; c=D' } }, 'a/b; c=D', 'null'],
    [{}, undefined, ''],
    [{ body: 'a', headers: { 'Content-Type': 'odd' } }, 'odd', 'a'],
    [
      { form: { 'a b': 'é&=+' } },
      'application/x-www-form-urlencoded;charset=UTF-8',
      'a+b=%C3%A9%26%3D%2B',
    ],
    [
      {
        form: [
          ['a', '1'],
          ['a', '2'],
        ],
      },
      'application/x-www-form-urlencoded;charset=UTF-8',
      'a=1&a=2',
    ],
  ]) {
    const request = await seen(fetch(url, { method: 'post', ...options }));
    assert.deepEqual(
      [request.method, request.headers['content-type'], request.body],
      ['POST', type, body],
    );
  }
  const reply = fetch(url, { method: 'PUT', body: bytes });
  bytes.fill(0);
  assert.strictEqual((await seen(reply)).body, '\t\0\xff\t');
  assert.strictEqual(
    (await seen(fetch(url, { method: 'PATCH', body: 'x'.repeat(5_000_000) }))).body.length,
    5_000_000,
  );
  assert.strictEqual(await (await fetch(url, { method: 'HEAD' })).text(), '');
});

test('a body reads as bytes, text without its BOM, or chunks', async () => {
  const url = await rawReply(
    'HTTP/1.1 200 \xff\r\nX-Bad: \xff\r\nX-Good: 1\r\nContent-Length: 6\r\n\r\n\xef\xbb\xbfa\0\xff',
  );
  assert.strictEqual(hex(await (await fetch(url)).bytes()), 'efbbbf6100ff');
  assert.strictEqual((await (await fetch(url)).arrayBuffer()).byteLength, 6);
  assert.strictEqual(await (await fetch(url)).text(), 'a\0\ufffd');
  await rejects((await fetch(url)).json(), 'SyntaxError');
  const response = await fetch(url);
  assert.deepEqual(
    [...response.headers],
    [
      ['content-length', '6'],
      ['x-bad', '\ufffd'],
      ['x-good', '1'],
    ],
  );
  const reader = response.body.getReader();
  assert.deepEqual([(await reader.read()).value.length, (await reader.read()).done], [6, true]);
});

test('every status from 200 to 599 comes back as a number, on one connection', async () => {
  const { url } = await mirror();
  const ports = new Set();
  for (let status = 200; status < 600; status++) {
    const response = await fetch(`${url}/?status=${status}`);
    assert.deepEqual([response.status, response.ok], [status, status < 300]);
    const text = await response.text();
    if (text !== '') ports.add(JSON.parse(text).port);
  }
  // libsoup tries a 421 again on a new connection.
  assert.isAtMost(ports.size, 3);
});

coreTest('bad input is refused', async ({ fetch }) => {
  const url = `http://127.0.0.1:${await peer(kit => kit.closedPort())}`;
  const cycle = {};
  cycle.self = cycle;
  for (const options of [
    { headers: { A: 'b\r\nC: d' } },
    { headers: { A: 'b\nc' } },
    { headers: { 'A\n': 'b' } },
    { headers: { A: '\0' } },
    { headers: [['A']] },
    { headers: { 'Content-Length': '3' } },
    { headers: { 'Transfer-Encoding': 'chunked' } },
    { method: 'GET /' },
    { method: 'CONNECT' },
    { body: 'a' },
    { method: 'POST', body: {} },
    { method: 'POST', body: 'a', json: 1 },
    { method: 'POST', json: cycle },
    { method: 'POST', form: { a: null } },
    { redirect: 'never' },
    { maxBodySize: -1 },
    { timeuot: 1 },
  ]) {
    await rejects(fetch(url, options), 'invalid-argument');
  }
  for (const bad of ['ws://127.0.0.1', 'file:///etc/passwd', 'http:///']) {
    await rejects(fetch(bad), 'invalid-argument');
  }
  throws(() => new Headers().set('a', 'b\rc'), 'invalid-argument');
  await rejects(fetch(url), 'connection');
});

test('redirects change the method as the standard says', async () => {
  const { url } = await mirror();
  for (const [status, method, after] of [
    [301, 'POST', 'GET'],
    [302, 'POST', 'GET'],
    [302, 'PUT', 'PUT'],
    [303, 'PUT', 'GET'],
    [307, 'POST', 'POST'],
    [308, 'POST', 'POST'],
  ]) {
    const response = await fetch(redirectTo(url, 'next?é', status), { method, json: 1 });
    assert.include(response, { redirected: true, url: `${url}/next?%C3%A9` });
    const request = await response.json();
    assert.deepEqual(
      [request.method, request.body, request.headers['content-type']],
      after === 'GET' ? ['GET', '', undefined] : [after, '1', 'application/json'],
    );
  }
});

test('redirects can be kept, refused, endless or bad', async () => {
  const { url } = await mirror();
  const response = await fetch(redirectTo(url, '/next'), { redirect: 'manual' });
  assert.deepEqual([response.status, response.headers.get('location')], [302, '/next']);
  await rejects(fetch(redirectTo(url, '/next'), { redirect: 'error' }), 'protocol');
  await rejects(
    fetch(await rawReply('HTTP/1.1 302 Found\r\nLocation: /\r\nConnection: close\r\n\r\n')),
    'protocol',
    /20 times/,
  );
  for (const location of ['file:///etc/passwd', 'http://', 'http://[']) {
    await rejects(fetch(redirectTo(url, location)), 'protocol');
  }
});

coreTest(
  'Authorization, Cookie and a key follow a redirect within an origin only',
  async ({ fetch }) => {
    const [first, second] = [await mirror(), await mirror()];
    const headers = { 'Authorization': 'Bearer x', 'Cookie': 'a=1', 'X-Key': 'k', 'Accept': 'a/b' };
    const after = async location => {
      const got = (await seen(fetch(redirectTo(first.url, location), { headers }))).headers;
      return [got.authorization, got.cookie, got['x-key'], got.accept];
    };
    assert.deepEqual(await after('/same'), ['Bearer x', 'a=1', 'k', 'a/b']);
    for (const location of [
      second.url,
      first.url.replace('127.0.0.1', 'localhost'),
      redirectTo(second.url, first.url),
    ]) {
      assert.deepEqual(await after(location), [undefined, undefined, undefined, 'a/b']);
    }
  },
);

test('credentials in the URL answer a challenge, with the body sent again', async () => {
  const { url } = await peer(kit =>
    kit.httpServer(async (request, response) => {
      const body = Buffer.concat(await request.toArray());
      response
        .writeHead(request.headers.authorization ? 200 : 401, {
          'WWW-Authenticate': 'Basic realm="x"',
        })
        .end(body);
    }),
  );
  const response = await own(new Session()).fetch(url.replace('//', '//me:secret@'), {
    method: 'POST',
    body: 'again',
  });
  assert.deepEqual(
    [response.status, response.url, await response.text()],
    [200, `${url}/`, 'again'],
  );
});

test('credentials in a URL go with that request alone', async () => {
  const { url } = await peer(kit =>
    kit.httpServer(({ url: path, headers: { authorization = 'none' } }, response) =>
      response
        .writeHead(path === '/in' && authorization === 'none' ? 401 : 200, {
          'WWW-Authenticate': 'Basic realm="x"',
        })
        .end(authorization),
    ),
  );
  const sent = async (...args) => (await fetch(...args)).text();
  assert.match(await sent(`${url.replace('//', '//alice:a@')}/in`), /^Basic/);
  assert.deepEqual(
    [
      await sent(`${url}/other`),
      await sent(`${url}/other`, { headers: { Authorization: 'Bearer mine' } }),
    ],
    ['none', 'Bearer mine'],
  );
});

coreTest('a proxy cannot answer for a TLS origin', async ({ Session }) => {
  for (const status of [302, 304, 404, 502]) {
    const session = own(
      new Session({
        proxy: await rawReply(`HTTP/1.1 ${status} No\r\nLocation: /\r\nContent-Length: 0\r\n\r\n`),
      }),
    );
    await rejects(
      session.fetch('https://example.test/'),
      'connection',
      new RegExp(`proxy.*${status}`),
    );
    await rejects(session.connect('wss://example.test/'), 'connection', /proxy/);
  }
});

coreTest('a Content-Length or a Location that makes no sense rejects', async ({ fetch }) => {
  for (const head of [
    '200 OK\r\nContent-Length: five',
    '200 OK\r\nContent-Length: 1\r\nContent-Length: 2',
    '302 Found\r\nLocation: /\xe9',
  ]) {
    await rejects(fetch(await rawReply(`HTTP/1.1 ${head}\r\n\r\nhello`)), 'protocol');
  }
});

coreTest(
  'lengths that differ are protocol however they are spelt, and equal ones are one length',
  async ({ fetch, connect }) => {
    for (const lengths of [
      '1\r\ncontent-length: 2',
      '1, 2',
      '5\r\nX: y\r\nContent-Length: five',
      '5\r\nContent-Length: 5\r\nContent-Length: 4',
    ]) {
      const url = await rawReply(`HTTP/1.1 200 OK\r\nContent-Length: ${lengths}\r\n\r\nhello`);
      await rejects(fetch(url), 'protocol');
      await rejects(connect(url), 'handshake');
    }
    assert.strictEqual(
      await (
        await fetch(
          await rawReply('HTTP/1.1 200 OK\r\nContent-Length: 5\r\nContent-Length: 5\r\n\r\nhello'),
        )
      ).text(),
      'hello',
    );
  },
);

test('cookies are kept only when asked, beside a Cookie header of the caller', async () => {
  const { url } = await mirror();
  for (const [cookies, expected] of [
    [false, 'mine=2'],
    [true, 'jar=1; mine=2'],
  ]) {
    const session = own(new Session({ cookies }));
    assert.strictEqual(
      (await seen(session.fetch(url, { headers: { Cookie: 'mine=2' } }))).headers.cookie,
      'mine=2',
    );
    assert.strictEqual(
      (await seen(session.fetch(`${redirectTo(url, '/')}&set-cookie=jar%3D1`))).headers.cookie,
      cookies ? 'jar=1' : undefined,
    );
    assert.strictEqual(
      (await seen(session.fetch(url, { headers: { Cookie: 'mine=2' } }))).headers.cookie,
      expected,
    );
  }
});

test('a proxy is used when given', async () => {
  const [proxy, { port }] = [await peer(kit => kit.proxy()), await mirror()];
  assert.strictEqual(
    (await seen(own(new Session({ proxy: proxy.url })).fetch(`http://example.test:${port}/a`)))
      .headers.host,
    `example.test:${port}`,
  );
  assert.deepEqual(await proxy.seen(), [`http://example.test:${port}/a`]);
});

const compressed = (method, length) =>
  peer(
    (kit, name, cut) =>
      kit
        .load('zlib')
        [name](Array.from({ length: 3000 }, (_, index) => index).join())
        .subarray(0, cut ?? undefined)
        .toString('latin1'),
    method,
    length,
  );

coreTest('compressed replies are decoded, whole, cut off or empty', async ({ fetch }) => {
  for (const [encoding, method] of [
    ['gzip', 'gzipSync'],
    ['deflate', 'deflateSync'],
    ['deflate', 'deflateRawSync'],
    ['br', 'brotliCompressSync'],
  ]) {
    const head = `HTTP/1.1 200 OK\r\nContent-Encoding: ${encoding}\r\nConnection: close\r\n`;
    const [whole, half] = [await compressed(method), await compressed(method, 900)];
    for (const framed of [
      `\r\n${whole}`,
      `Content-Length: ${whole.length}\r\n\r\n${whole}`,
      `Transfer-Encoding: chunked\r\n\r\n${whole.length.toString(16)}\r\n${whole}\r\n0\r\n\r\n`,
    ]) {
      assert.match(
        await (await fetch(await rawReply(head + framed))).text(),
        /^0,1,.*,2999$/,
        method,
      );
    }
    for (const framed of [
      `\r\n${half}`,
      `Content-Length: ${whole.length}\r\n\r\n${half}`,
      `Content-Length: 900\r\n\r\n${half}`,
    ]) {
      await rejects((await fetch(await rawReply(head + framed))).text(), 'connection');
    }
    for (const framed of [
      'Content-Length: 0\r\n\r\n',
      'Transfer-Encoding: chunked\r\n\r\n0\r\n\r\n',
    ]) {
      assert.strictEqual(await (await fetch(await rawReply(head + framed))).text(), '');
    }
  }
  const corrupt = `${(await compressed('gzipSync')).slice(0, -8)}12345678`;
  await rejects(
    (
      await fetch(await rawReply(`HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\n${corrupt}`))
    ).text(),
    'protocol',
  );
});

coreTest('a cut-off body rejects, wherever it is cut', async ({ fetch }) => {
  for (const connection of ['keep-alive', 'close']) {
    const head = `HTTP/1.1 200 OK\r\nConnection: ${connection}\r\n`;
    const chunks = '3\r\nabc\r\n2\r\nde\r\n0\r\n\r\n';
    for (const framed of [
      'Content-Length: 5\r\n\r\n',
      'Content-Length: 5\r\n\r\nabcd',
      ...[0, 1, 3, 5, 6, 7, 8, 13, 15, 16].map(
        length => `Transfer-Encoding: chunked\r\n\r\n${chunks.slice(0, length)}`,
      ),
    ]) {
      const url = await rawReply(head + framed);
      await leavesNoSocket(() =>
        rejects(
          fetch(url).then(response => response.text()),
          'connection',
        ),
      );
    }
    assert.strictEqual(
      await (
        await fetch(await rawReply(`${head}Transfer-Encoding: chunked\r\n\r\n${chunks}`))
      ).text(),
      'abcde',
    );
  }
});

coreTest('Transfer-Encoding: identity is not taken for chunks', async ({ fetch }) => {
  const read = async rest =>
    (
      await fetch(await rawReply(`HTTP/1.1 200 OK\r\nTransfer-Encoding: identity\r\n${rest}`))
    ).text();
  assert.equal(await read('Connection: close\r\n\r\nsoup'), 'soup');
  assert.equal(await read('Content-Length: 4\r\n\r\nsoup'), 'soup');
  await rejects(read('Content-Length: 5\r\n\r\nsoup'), 'connection');
});

test('one timeout or abort covers queueing, connecting, headers and body', async () => {
  const [silent, stalled] = [
    await rawReply('', true),
    await rawReply('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nabc', true),
  ];
  await leavesNoSocket(async () => {
    await rejects(fetch(silent.replace('http', 'https'), { timeout: 50 }), 'timeout');
    await rejects(fetch(silent, { timeout: 50 }), 'timeout');
    await rejects((await fetch(stalled, { timeout: 300 })).text(), 'timeout');

    const [session, scope] = [own(new Session({ maxConnectionsPerHost: 1 })), new Scope()];
    const first = await session.fetch(stalled, { signal: scope.signal });
    await rejects(session.fetch(stalled, { timeout: 100 }), 'timeout');
    const reading = rejects(gather(first.body), 'AbortError');
    scope.destroy();
    await reading;

    const second = await session.fetch(stalled);
    session.destroy();
    await rejects(second.text(), 'AbortError');
  });
});

coreTest('ioTimeout ends a request that makes no progress', async ({ Session }) => {
  await rejects(
    own(new Session({ ioTimeout: 1 })).fetch(await rawReply('', true)),
    runtime === 'gjs' || hasCompanion ? 'timeout' : 'connection',
  );
});

test('small bodies that nobody reads, and bodies that are given up, free their connection', async () => {
  const session = own(new Session({ maxConnections: 1 }));
  const [small, large] = [await mirror(), await download(1e9)];
  for (let count = 0; count < 3; count++) {
    await session.fetch(small.url, { timeout: 5000 });
    (await session.fetch(large.url, { timeout: 5000 })).destroy();
    for await (const chunk of (await session.fetch(large.url, { timeout: 5000 })).body) {
      if (chunk.length > 0) break;
    }
  }
  assert.isTrue((await session.fetch(small.url, { timeout: 5000 })).ok);
});

test('a buffered body has a limit, which counts decoded bytes and can be changed', async () => {
  const { url } = await download(2_000_000);
  const session = own(new Session({ maxBodySize: 1_999_999 }));
  await rejects((await session.fetch(url)).bytes(), 'too-big', /maxBodySize/);
  assert.lengthOf(await (await session.fetch(url, { maxBodySize: 2_000_000 })).text(), 2_000_000);
  const bomb = await rawReply(
    `HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\n${await peer(kit => kit.load('zlib').gzipSync(Buffer.alloc(3e6)).toString('latin1'))}`,
  );
  await rejects((await session.fetch(bomb)).bytes(), 'too-big');
});

test('a body is not read faster than its consumer, and survives collections', async () => {
  const server = await download(1e9, 'server');
  const reader = (await (await trusting()).fetch(server.url)).body.getReader();
  await reader.read();
  await sleep(400);
  await collect();
  const sent = await server.sent();
  assert.isBelow(sent, 30e6);
  await until(async () => !(await reader.read()).done && (await server.sent()) > sent);
});

coreTest(
  'a body ends at its Content-Length, though the server stays connected',
  async ({ Session }) => {
    for (const head of ['1.1 200 OK', '1.1 200 OK\r\nConnection: close', '1.0 200 OK']) {
      for (const body of ['', 'soup']) {
        const { http } = await peer(
          (kit, reply) => kit.rawServer(socket => socket.resume().write(reply)),
          `HTTP/${head}\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
        );
        assert.strictEqual(await (await own(new Session()).fetch(http)).text(), body);
      }
    }
  },
);

volumeTest('%d MB stream in flat memory', { usual: 300, long: 1000 }, async megabytes => {
  const { url } = await download(megabytes * 1e6);
  const before = megabytesInUse();
  let [size, chunks, peak] = [0, 0, 0];
  for await (const chunk of (await fetch(url)).body) {
    size += chunk.length;
    if (chunks++ % 50 > 0) continue;
    // node-gtk leaves a V8 context for each callback, and a busy machine collects those late.
    if (runtime === 'node' && !hasCompanion && chunks % 200 === 1) await collect(1);
    peak = Math.max(peak, megabytesInUse() - before);
  }
  assert.strictEqual(size, megabytes * 1e6);
  assert.isBelow(peak, 200);
});

test('a server that offers HTTP/2 gets backpressure too, where HTTP/1.1 is used', async () => {
  const server = await peer(async kit => {
    const { certificate, key } = kit.certificates().server;
    let sent = 0;
    const port = await kit.listen(
      kit
        .load('http2')
        .createSecureServer(
          { cert: certificate, key, allowHTTP1: true },
          async (request, response) => {
            if (request.url === '/small') return response.end(request.httpVersion);
            response.on('error', () => {});
            if (request.url === '/cut') {
              return response.write('half', () => setTimeout(() => request.socket.destroy(), 50));
            }
            for (sent = 0; sent < 3e8 && !request.socket.destroyed; sent += 1e6) {
              if (await new Promise(resolve => response.write(Buffer.alloc(1e6), resolve))) return;
            }
          },
        )
        .on('sessionError', () => {}),
    );
    return { url: `https://127.0.0.1:${port}`, sent: () => sent };
  });
  const session = await trusting({ http2: false });
  assert.strictEqual(await (await session.fetch(`${server.url}/small`)).text(), '1.1');
  const large = await session.fetch(`${server.url}/large`);
  await sleep(1000);
  assert.isBelow(await server.sent(), 30e6);
  large.destroy();
  assert.strictEqual(await (await session.fetch(`${server.url}/small`)).text(), '1.1');
  await rejects((await session.fetch(`${server.url}/cut`)).text(), 'connection');
});

test('the chunked body of a 421 is read', async () => {
  const { url } = await peer(kit =>
    kit.httpServer((_, response) =>
      response.writeHead(421).write('else', () => response.end('where')),
    ),
  );
  const response = await fetch(url);
  assert.deepEqual([response.status, await response.text()], [421, 'elsewhere']);
});

await serve();
