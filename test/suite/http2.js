// HTTP/2 is offered from libsoup 3.8 on. What holds for both versions is tested over each.
import { download, HttpSession, Scope, Session } from 'tureen';
import { folder } from '../harness/sites.js';
import {
  allowLog,
  assert,
  collect,
  hasCompanion,
  leavesNoSocket,
  load,
  runtime,
  own,
  peer,
  rejects,
  serve,
  sleep,
  test as testAnywhere,
  testIf,
} from '../harness/spec.js';

const Soup = load('Soup', '3.0');
const offersHttp2 = Soup.check_version(3, 8, 0);
const http2Test = testIf(offersHttp2, 'HTTP/2 needs libsoup 3.8');

/** Speaks both. `sent()` is how much of its endless bodies the client has let it send. */
async function bilingual(options, certificate = 'server') {
  const server = await peer(async (kit, name) => {
    const { certificate: cert, key } = kit.certificates()[name];
    let sent = 0;
    const waiting = [];
    const both = kit
      .load('node:http2')
      .createSecureServer(
        { cert, key, allowHTTP1: true, maxSendHeaderBlockLength: 1e7 },
        async (request, response) => {
          const { url, httpVersion, headers } = request;
          response.on('error', () => {});
          if (url === '/endless') {
            while (
              !(await new Promise(resolve => response.write(Buffer.alloc(100_000), resolve)))
            ) {
              sent += 100_000;
            }
          } else if (url.startsWith('/cut')) {
            if (url === '/cut-sized') response.setHeader('Content-Length', 100);
            response.write('so far', () =>
              setTimeout(
                () =>
                  url === '/cut-link'
                    ? (request.stream?.session ?? request.socket).destroy()
                    : response.destroy(new Error('cut')),
                50,
              ),
            );
          } else if (url === '/stalled') {
            response.write('so far');
          } else if (url === '/late') {
            response.flushHeaders();
            waiting.push(response);
          } else if (url.startsWith('/trailers')) {
            const body = Buffer.alloc(Number(url.split('?')[1]), 'a');
            response.addTrailers({ 'server-timing': 'soup' });
            if (url.includes('-gzip')) response.setHeader('Content-Encoding', 'gzip');
            response.write(url.includes('-gzip') ? kit.load('node:zlib').gzipSync(body) : body);
            setTimeout(() => response.end(), url.includes('-slow') ? 100 : 0);
          } else if (url === '/heavy') {
            response.setHeader('x-a', Array(500).fill('a'.repeat(3000)));
            response.end();
          } else if (url === '/host') {
            response.end(JSON.stringify(headers.host ?? headers[':authority']));
          } else if (url === '/gzip') {
            response.setHeader('Content-Encoding', 'gzip');
            response.end(kit.load('node:zlib').gzipSync('"soup"'));
          } else if (url === '/moved') {
            response.writeHead(307, { location: '/' }).end();
          } else if (url === '/login' && !headers.authorization) {
            response.writeHead(401, { 'www-authenticate': 'Basic realm="a"' }).end();
          } else if (url !== '/silent') {
            let body = '';
            for await (const chunk of request) body += chunk;
            response.end(JSON.stringify([httpVersion, body]));
          }
        },
      );
    new (kit.load('ws').WebSocketServer)({ server: both }).on('connection', socket =>
      socket.send('hello'),
    );
    return {
      url: `https://127.0.0.1:${await kit.listen(both)}`,
      ca: kit.certificates().ca,
      sent: () => sent,
      goOn: () => waiting.forEach(response => response.end('now')),
    };
  }, certificate);
  return {
    ...server,
    session: own(new Session({ baseUrl: server.url, tls: { ca: server.ca }, ...options })),
  };
}

http2Test(
  'only a request that is alone uses HTTP/2, and none unless the session says so',
  async () => {
    const { session } = await bilingual({ http2: true });
    const many = await Promise.all([0, 1, 2].map(() => session.json('/')));
    assert.deepEqual(
      many.map(([version]) => version),
      ['2.0', '1.1', '1.1'],
    );
    for (const http2 of [false, undefined]) {
      assert.equal((await (await bilingual({ http2 })).session.json('/'))[0], '1.1');
    }
  },
);

if (!offersHttp2) {
  testAnywhere('before libsoup 3.8, HTTP/2 is not offered', async () => {
    for (const http2 of [undefined, true, false]) {
      const { session } = await bilingual({ http2 });
      const many = await Promise.all([0, 1, 2].map(() => session.json('/')));
      assert.deepEqual(
        many.map(([version]) => version),
        ['1.1', '1.1', '1.1'],
      );
    }
  });
}

// Each starts a request, and gives the promise that is still to fail.
const UNDER_WAY = {
  'waits for its head': (session, options) => [session.fetch('/silent', options)],
  'waits for its body': async (session, options) => [
    (await session.fetch('/stalled', options)).text(),
  ],
  'has an unread body': async (session, options) => {
    await session.fetch('/endless', options);
    return [];
  },
};

for (const [version, declare] of [
  ['1.1', testAnywhere],
  ['2.0', http2Test],
]) {
  const http2 = version === '2.0';
  const test = (name, body) => declare(`HTTP/${version}: ${name}`, body);

  test('requests, bodies, redirects, logins and decoding work, and WebSockets beside them', async () => {
    const { session, url } = await bilingual({ http2 });
    assert.deepEqual(await session.json('/moved', { method: 'PUT', body: 'soup' }), [
      '1.1',
      'soup',
    ]);
    assert.deepEqual(await session.json(`${url.replace('//', '//a:b@')}/login`), [version, '']);
    assert.equal(await session.json('/gzip'), 'soup');
    assert.isUndefined(await session.json('/', { method: 'HEAD' }));
    async function* stream() {
      yield 'soup';
    }
    assert.deepEqual(await session.json('/', { method: 'POST', body: stream() }), ['1.1', 'soup']);
    assert.deepEqual(await (await session.connect('/')).once('message'), ['hello']);
  });

  test('a reply resolves before its body begins, and can be read or ended then', async () => {
    const { session, goOn } = await bilingual({ http2 });
    const response = await session.fetch('/late');
    assert.equal(response.native.get_http_version() === Soup.HTTPVersion.HTTP_2_0, http2);
    await goOn();
    assert.equal(await response.text(), 'now');
    const text = (await session.fetch('/late')).text();
    session.destroy();
    await rejects(text, 'AbortError');
  });

  test('a body with trailers ends', async () => {
    const { session } = await bilingual({ http2 });
    allowLog('Unexpected state changed');
    for (const path of ['/trailers', '/trailers-slow', '/trailers-gzip']) {
      for (const size of [0, 4, 3e6]) {
        const { bytes } = await session.request(`${path}?${size}`, { timeout: 20_000 });
        assert.lengthOf(bytes, size, path);
      }
    }
  });

  test('a reply with megabytes of headers is refused', async () => {
    const { session } = await bilingual({ http2 });
    assert.oneOf((await rejects(session.fetch('/heavy'))).code, ['protocol', 'connection']);
  });

  test('a Host header is sent, and one connection for a host serves two requests', async () => {
    const { session } = await bilingual({ http2 });
    assert.equal(await session.json('/host', { headers: { Host: 'soup.test' } }), 'soup.test');
    const narrow = (await bilingual({ http2, maxConnectionsPerHost: 1 })).session;
    assert.lengthOf(await Promise.all([0, 1].map(() => narrow.json('/', { timeout: 20_000 }))), 2);
  });

  test('aborted POSTs log nothing', async () => {
    const { session } = await bilingual({ http2 });
    for (let count = 0; count < 30; count++) {
      const options = { method: 'POST', body: new Uint8Array(1e5), timeout: count % 5 };
      await rejects(session.fetch('/silent', options), 'timeout');
    }
  });

  test('unread bodies hold their server back, and not the next request', async () => {
    const { session, sent } = await bilingual({ http2 });
    const unread = [];
    for (let count = 0; count < 4; count++) unread.push(await session.fetch('/endless'));
    for (let before = -1; before !== (await sent()); await sleep(300)) {
      before = await sent();
      assert.isBelow(before, 100e6);
    }
    assert.isArray(await session.json('/', { timeout: 20_000 }));
    for (const response of unread) response.destroy();
    assert.isArray(await session.json('/', { timeout: 20_000 }));
  });

  test('a body that is cut off fails, and is no download', async () => {
    const { session } = await bilingual({ http2, ioTimeout: http2 ? 1 : undefined });
    const disk = await folder();
    for (const url of ['/cut', '/cut-sized', '/cut-link']) {
      // libsoup notices a stream's reset only by the silence that follows.
      const { code } = await rejects(download(url, `${disk.path}/file`, { session }));
      assert.oneOf(code, version === '2.0' ? ['connection', 'timeout'] : ['connection']);
    }
    assert.isEmpty(await disk.list());
  });

  test('a session that is collected just after its connection was cut logs nothing', async () => {
    const { url, ca } = await bilingual({ http2 });
    async function cutOff(isDestroyed) {
      const session = new HttpSession({ baseUrl: url, tls: { ca }, http2 });
      await rejects(session.request('/cut-link'), 'connection');
      if (isDestroyed) session.destroy();
    }
    for (const isDestroyed of [true, false]) {
      await cutOff(isDestroyed);
      await collect();
    }
  });

  test('an abort or a timeout ends one request, and not the others', async () => {
    const [{ session }, scope] = [await bilingual({ http2 }), new Scope()];
    const reader = (await session.fetch('/endless')).body.getReader();
    const aborted = rejects(session.fetch('/silent', { signal: scope.signal }), 'AbortError');
    await rejects(session.fetch('/silent', { timeout: 100 }), 'timeout');
    scope.destroy();
    await aborted;
    for (let size = 0; size < 30e6;) size += (await reader.read()).value.length;
    session.destroy();
    await rejects(reader.read(), 'AbortError');
  });

  for (const [stage, begin] of Object.entries(UNDER_WAY)) {
    for (const end of ['destroy', 'an abort and destroy', 'a timeout']) {
      test(`after ${end}, a request that ${stage} leaves no connection behind`, async () => {
        const { url, ca } = await bilingual({ http2 });
        await leavesNoSocket(async () => {
          const session = new HttpSession({ baseUrl: url, tls: { ca }, http2 });
          const scope = new Scope();
          await session.json('/');
          let timeout = end === 'a timeout' ? 2000 : undefined;
          let pending;
          while (!pending) {
            try {
              pending = await begin(session, { signal: scope.signal, timeout });
            } catch (error) {
              // A busy machine may use up the timeout before the request has reached its stage.
              if (error.code !== 'timeout' || !(timeout < 16_000)) throw error;
              timeout *= 2;
            }
          }
          const failed = pending.map(promise =>
            rejects(promise, timeout ? 'timeout' : 'AbortError'),
          );
          await sleep(timeout ?? 200);
          if (timeout) await Promise.all(failed);
          if (end === 'an abort and destroy') scope.destroy();
          session.destroy();
          await Promise.all(failed);
        });
        // libsoup warns of one as the session is collected.
        await collect();
        await collect();
      });
    }
  }

  test('ioTimeout ends a request that gets no answer', async () => {
    const { session } = await bilingual({ http2, ioTimeout: 1 });
    const code = runtime === 'node' && !hasCompanion ? 'connection' : 'timeout';
    await rejects(session.fetch('/silent'), code);
  });

  test("one session's exception for a certificate does not serve another", async () => {
    const { session, url } = await bilingual({ http2, tls: { acceptCertificate: () => true } });
    assert.equal((await session.json('/'))[0], version);
    await rejects(own(new HttpSession()).fetch(url), 'tls');
  });
}

await serve();
