import { connect, Scope, Session, TureenError } from 'tureen';
import {
  assert,
  collect,
  gather,
  Gio,
  hex,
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

const certificates = () => peer(kit => kit.certificates());
const echoServer = (options = {}) => peer((kit, given) => kit.wsServer(given), options);
/** Its first message is the request that it got. */
const mirrorServer = (options = {}) =>
  peer(
    (kit, given) =>
      kit.wsServer(given, (socket, { url, headers, socket: tcp }) => {
        socket.send(
          JSON.stringify({ url, headers, client: tcp.getPeerCertificate?.().subject?.CN }),
        );
      }),
    options,
  );
const requestOf = async socket => JSON.parse((await own(socket).once('message'))[0]);

async function echo(socket, data) {
  socket.send(data);
  return (await socket.once('message'))[0];
}

for (const [transport, tls] of [
  ['ws', undefined],
  ['wss', 'server'],
]) {
  for (const compression of [false, true]) {
    test(`messages come back exactly over ${transport}${compression ? ', compressed' : ''}`, async () => {
      const { url } = await echoServer({ tls, perMessageDeflate: { threshold: 0 } });
      const session = own(new Session({ tls: { ca: (await certificates()).ca } }));
      const socket = await session.connect(url, { compression });
      assert.strictEqual(socket.compression, compression);

      // Or this test's own megabytes start a collection in which GJS 1.74 can drop a callback.
      await collect();
      for (const text of [
        'hello',
        '',
        'a\0b',
        '\0',
        '\ufeffBOM',
        '\ufeff\ufeff',
        'é€😀\ufffd\uffff',
        `\ufeff${'é\0'.repeat(3_400_000)}`,
      ]) {
        assert.isTrue((await echo(socket, text)) === text, JSON.stringify(text.slice(0, 9)));
      }
      assert.strictEqual(await echo(socket, 'lone \ud800'), 'lone \ufffd');

      const buffer = Uint8Array.from({ length: 64 }, (_, index) => index).buffer;
      for (const [data, expected] of [
        [new Uint8Array(0), ''],
        [new Uint8Array(buffer, 3, 2), '0304'],
        [new DataView(buffer, 62), '3e3f'],
        [new Uint16Array(buffer, 2, 2), '02030405'],
        [buffer.slice(0, 3), '000102'],
      ]) {
        const reply = await echo(socket, data);
        assert.instanceOf(reply, Uint8Array);
        assert.strictEqual(hex(reply), expected);
      }
      await collect();
      const large = new Uint8Array(10_000_000).map((_, index) => index * 7 + (index >> 11));
      const reply = await echo(socket, large);
      assert.isTrue(
        reply.length === large.length && reply.every((byte, index) => byte === large[index]),
      );
      assert.deepEqual(await socket.close(1000, 'bye'), {
        code: 1000,
        reason: 'bye',
        wasClean: true,
      });
    });
  }
}

test('subprotocols, headers, origin and user agent reach the server', async () => {
  const { url } = await mirrorServer();
  const session = own(new Session({ userAgent: 'Soup/3 (test)' }));
  const socket = await session.connect(url, {
    protocols: ['b', 'a'],
    origin: 'https://app.test',
    headers: { Authorization: 'Bearer %s', Cookie: 'a=1' },
  });
  const { headers } = await requestOf(socket);
  assert.include(headers, {
    'sec-websocket-protocol': 'b, a',
    'origin': 'https://app.test',
    'authorization': 'Bearer %s',
    'cookie': 'a=1',
    'user-agent': 'Soup/3 (test)',
  });
  assert.notProperty(headers, 'sec-websocket-extensions');
  assert.include(socket, {
    protocol: 'b',
    origin: 'https://app.test',
    uri: `${url}/`,
    connectionType: 'client',
    state: 'open',
  });
});

test('escapes reach the server unchanged, and other text is escaped', async () => {
  const { url } = await mirrorServer();
  for (const [given, sent] of [
    ['/a%2Fb?x=%26&y=%3D', '/a%2Fb?x=%26&y=%3D'],
    ['/é b?q=100%', '/%C3%A9%20b?q=100%25'],
    ['/a\r\nX: y\0', '/aX:%20y'],
    ['?a#b', '/?a'],
  ]) {
    assert.strictEqual((await requestOf(await connect(url + given))).url, sent);
  }
  assert.strictEqual(
    (await requestOf(await connect({ href: `${url.replace('ws', 'http')}/object` }))).url,
    '/object',
  );
});

test('credentials in the URL answer a challenge', async () => {
  const { url } = await peer(kit =>
    kit.wsServer({
      verifyClient: ({ req }, done) =>
        done(req.headers.authorization === `Basic ${btoa('me:p@ss')}`, 401, 'Unauthorized', {
          'WWW-Authenticate': 'Basic realm="x"',
        }),
    }),
  );
  assert.strictEqual(own(await connect(url.replace('//', '//me:p%40ss@'))).uri, `${url}/`);
  assert.strictEqual(
    (await rejects(connect(url.replace('//', '//me:wrong@')), 'handshake')).status,
    401,
  );
});

for (const maxVersion of ['TLSv1.2', 'TLSv1.3']) {
  test(`a client certificate is shown, or its lack explained, with ${maxVersion}`, async () => {
    const { url } = await mirrorServer({ tls: 'server', clientCertificate: true, maxVersion });
    const { ca, client } = await certificates();
    await leavesNoSocket(() => rejects(own(new Session({ tls: { ca } })).connect(url), 'tls'));
    assert.strictEqual(
      (await requestOf(await own(new Session({ tls: { ca, ...client } })).connect(url))).client,
      'client',
    );
  });
}

/** Sends three messages and a close frame in the same packet as the handshake. */
const hastyServer = () =>
  peer(kit =>
    kit.rawServer((socket, head) =>
      socket
        .end(
          Buffer.concat([
            Buffer.from(kit.raw.acceptance(head)),
            ...['one', 'two', 'three'].map(data => kit.raw.frame({ opcode: 1, data })),
            kit.raw.frame({ opcode: 8, hex: '03e8' }),
          ]),
        )
        .resume(),
    ),
  );

test('messages that come with the handshake reach a listener and a loop', async () => {
  const socket = await connect((await hastyServer()).url);
  const heard = [];
  socket.on('message', data => heard.push(data));
  assert.deepEqual(await gather(socket), ['one', 'two', 'three']);
  assert.deepEqual(heard, ['one', 'two', 'three']);
});

test('messages before a close all reach a slow loop, a late loop and a series of once()', async () => {
  const { url } = await hastyServer();
  const slow = [];
  for await (const data of await connect(url)) slow.push(await sleep(30).then(() => data));
  assert.deepEqual(slow, ['one', 'two', 'three']);

  const late = await connect(url);
  await late.closed;
  assert.deepEqual(await gather(late), ['one', 'two', 'three']);

  const socket = await connect(url);
  for (const expected of ['one', 'two', 'three']) {
    assert.deepEqual(await socket.once('message').then(args => sleep(20).then(() => args)), [
      expected,
    ]);
  }
  await rejects(socket.once('message'), 'invalid-state');
});

test('a loop that is left hands the rest to the next reader', async () => {
  const socket = own(await connect((await echoServer()).url));
  for (const text of ['a', 'b', 'c', 'd']) socket.send(text);
  await sleep(100);
  for await (const data of socket) {
    assert.throws(() => socket[Symbol.asyncIterator](), /Another loop/);
    if (data === 'b') break;
  }
  const rest = [];
  socket.on('message', data => rest.push(data));
  await until(() => rest.length >= 2);
  assert.deepEqual(rest, ['c', 'd']);
});

test('forced collections lose nothing, though only a listener refers to the connection', async () => {
  const { url } = await peer(kit =>
    kit.wsServer({}, async socket => {
      for (let index = 0; index < 3000; index++) {
        socket.send(String(index));
        if (index % 100 === 0) await kit.sleep(10);
      }
      socket.close();
    }),
  );
  const numbers = [];
  new Session()
    .connect(url)
    .then(socket => socket.on('message', data => numbers.push(Number(data))));
  await until(async () => (await collect()) ?? numbers.length === 3000);
  assert.isTrue(numbers.every((number, index) => number === index));
});

test('a bad URL or option is refused before anything is sent', async () => {
  for (const url of [
    '',
    'nonsense',
    '/path',
    'ws://',
    'ws:///path',
    'ws:host',
    'ftp://127.0.0.1',
    'ws://127.0.0.1:99999',
    'ws://127.0.0.1:0',
    'ws://a b/',
    'ws://a%0d%0ab/',
    'ws://[::1',
    'ws://a\0b/',
    'ws://127.0.0.1/\ud800',
    null,
    5,
    {},
  ]) {
    await rejects(connect(url), 'invalid-argument');
  }
  for (const url of [
    'ftp://me:secret@127.0.0.1',
    'ws://me:a/secret@127.0.0.1',
    'me:secret@127.0.0.1',
  ]) {
    assert.notInclude((await rejects(connect(url), 'invalid-argument')).message, 'secret');
  }

  const url = `ws://127.0.0.1:${await peer(kit => kit.closedPort())}`;
  for (const options of [
    null,
    { tls: {} },
    { protocols: ['a b'] },
    { protocols: ['a', 'a'] },
    { protocols: [''] },
    { origin: 'a\r\nX: y' },
    { headers: { 'X': 'a\nb' } },
    { headers: { 'a:': 'b' } },
    { headers: { 'X': {} } },
    { headers: { 'Sec-WebSocket-Key': 'a' } },
    { headers: 'X: y' },
    { compression: 'yes' },
    { maxMessageSize: 0 },
    { keepaliveInterval: 0.5 },
    { timeout: -1 },
    { timeout: NaN },
    { timeout: 2 ** 31 },
    { signal: {} },
  ]) {
    await rejects(connect(url, options), 'invalid-argument');
  }
});

test('a bad session option is refused', async () => {
  const { ca, client, server } = await certificates();
  for (const options of [
    { tls: { ca: '/etc/ca.pem' } },
    { tls: { ca: ca.replace(/\n.{40}/, '\nAAAA') } },
    { tls: { ca: client.key } },
    { tls: { certificate: client.certificate } },
    { tls: { certificate: server.certificate, key: server.certificate } },
    { tls: { cert: '' } },
    { userAgent: 'a\nb' },
    { proxy: 'nonsense' },
    { hsts: true },
    { maxConnections: 0 },
  ]) {
    assert.strictEqual(
      (await rejects((async () => new Session(options))(), undefined)).code,
      'invalid-argument',
      JSON.stringify(options),
    );
  }
});

test('an unknown host rejects with dns', () =>
  leavesNoSocket(async () => {
    // A label this long fails in the resolver, with no query sent.
    assert.instanceOf(
      await rejects(connect(`ws://${'a'.repeat(64)}.invalid/`), 'dns', /Cannot resolve/),
      TureenError,
    );
  }));

test('a refused connection rejects with connection', async () => {
  const port = await peer(kit => kit.closedPort());
  for (const url of [
    `ws://127.0.0.1:${port}`,
    `wss://127.0.0.1:${port}`,
    `ws://localhost:${port}`,
  ]) {
    await leavesNoSocket(() => rejects(connect(url), 'connection', /Cannot connect/));
  }
});

test('a bad certificate rejects with tls, and says what is wrong', async () => {
  const session = own(new Session({ tls: { ca: (await certificates()).ca } }));
  const [good, selfSigned, misnamed, plain] = await Promise.all(
    [{ tls: 'server' }, { tls: 'selfSigned' }, { tls: 'misnamed' }, {}].map(echoServer),
  );
  await leavesNoSocket(async () => {
    await rejects(connect(good.url), 'tls', /unknown-ca/);
    await rejects(session.connect(selfSigned.url), 'tls', /unknown-ca/);
    await rejects(session.connect(misnamed.url), 'tls', /bad-identity/);
    await rejects(session.connect(plain.url.replace('ws', 'wss')), 'tls');
  });
});

test('missing TLS support says what to install', async () => {
  const { stdout, stderr } = await script(
    `import { connect } from 'tureen'; import { write } from '#runtime';
    await connect('wss://127.0.0.1:${await peer(kit => kit.closedPort())}').catch(error => write(error.code + ' ' + error.message));`,
    { env: { GIO_MODULE_DIR: await peer(kit => kit.folder()) } },
  );
  assert.match(stdout + stderr, /^unsupported .*glib-networking\.\n$/);
});

test('an HTTP refusal rejects with handshake and its status', async () => {
  for (const status of [200, 302, 401, 403, 429, 503]) {
    // The body never ends.
    const { url } = await peer(
      (kit, code) =>
        kit.rawServer(socket =>
          socket.write(`HTTP/1.1 ${code} No\r\nLocation: /\r\nContent-Length: 99\r\n\r\n`),
        ),
      status,
    );
    await leavesNoSocket(async () =>
      assert.strictEqual((await rejects(connect(url), 'handshake')).status, status),
    );
  }
});

test('a wrong handshake rejects with handshake, and no reply with connection', async () => {
  for (const [code, from, to] of [
    ['handshake', 'Accept: ', 'Accept: x'],
    ['handshake', '\r\n\r\n', '\r\nSec-WebSocket-Protocol: unasked\r\n\r\n'],
    ['handshake', '\r\n\r\n', '\r\nSec-WebSocket-Extensions: permessage-deflate\r\n\r\n'],
    ['handshake', 'Upgrade: websocket', 'Upgrade: other'],
    ['connection', 'HTTP/1.1', 'SSH-2.0'],
  ]) {
    const { url } = await peer(
      (kit, ...change) =>
        kit.rawServer((socket, head) => socket.write(kit.raw.acceptance(head).replace(...change))),
      from,
      to,
    );
    await leavesNoSocket(() => rejects(connect(url), code));
  }
  const { url } = await peer(kit => kit.rawServer(socket => socket.destroy()));
  await leavesNoSocket(() => rejects(connect(url), 'connection'));
});

test('a reply that accepts compression twice rejects with handshake', async () => {
  const { url } = await peer(kit =>
    kit.rawServer((socket, head) =>
      socket.write(
        kit.raw.acceptance(
          head,
          'Sec-WebSocket-Extensions: permessage-deflate, permessage-deflate\r\n',
        ),
      ),
    ),
  );
  await leavesNoSocket(() =>
    rejects(connect(url, { compression: true }), 'handshake', /more than one/),
  );
});

test('a timeout rejects with timeout, in the handshake and in TLS', async () => {
  const { url } = await peer(kit => kit.rawServer(() => {}));
  await leavesNoSocket(() => rejects(connect(url, { timeout: 50 }), 'timeout'));
  await leavesNoSocket(() =>
    rejects(connect(url.replace('ws', 'wss'), { timeout: 100 }), 'timeout'),
  );
});

test('an abort rejects with its reason, or with an AbortError', async () => {
  const { url } = await peer(kit => kit.rawServer(() => {}));
  const [scope, cancellable, session] = [new Scope(), new Gio.Cancellable(), new Session()];
  const signal = {
    aborted: false,
    addEventListener(_, listener) {
      this.listener = listener;
    },
    removeEventListener() {},
  };
  await leavesNoSocket(async () => {
    const attempts = [scope.signal, cancellable].map(each =>
      rejects(connect(url, { signal: each }), 'AbortError'),
    );
    attempts.push(
      rejects(session.connect(url), 'AbortError'),
      rejects(connect(url, { signal }), 'RangeError'),
    );
    await sleep(50);
    scope.destroy();
    cancellable.cancel();
    session.destroy();
    Object.assign(signal, { aborted: true, reason: new RangeError('mine') }).listener();
    await Promise.all(attempts);
  });
  await rejects(connect(url, { signal: scope.signal }), 'AbortError');
  await rejects(connect(url, { signal: cancellable }), 'AbortError');
  await rejects(session.connect(url), 'invalid-state');
});

test('an abort at any moment of connecting leaves nothing open', async () => {
  const session = own(new Session({ tls: { ca: (await certificates()).ca } }));
  for (const { url } of [await echoServer(), await echoServer({ tls: 'server' })]) {
    await leavesNoSocket(async () => {
      for (let timeout = 0; timeout < 25; timeout++) {
        await session.connect(url, { timeout }).then(
          socket => socket.destroy(),
          error => assert.strictEqual(error.code, 'timeout'),
        );
      }
    });
  }
});

test('a signal covers the connecting only, and a session owns its connections', async () => {
  const [scope, session] = [new Scope(), new Session()];
  const socket = await session.connect((await echoServer()).url, {
    signal: scope.signal,
    timeout: 5000,
  });
  scope.destroy();
  assert.strictEqual(await echo(socket, 'still here'), 'still here');
  session.destroy();
  session.destroy();
  assert.strictEqual(socket.state, 'closed');
});

test('a proxy carries ws and wss', async () => {
  const proxy = await peer(kit => kit.proxy());
  const session = own(new Session({ proxy: proxy.url, tls: { ca: (await certificates()).ca } }));
  for (const { url } of [await echoServer({ tls: 'server' }), await echoServer()]) {
    assert.strictEqual(
      await echo(await session.connect(url.replace('127.0.0.1', 'example.test')), 'hi'),
      'hi',
    );
  }
  assert.lengthOf(await proxy.seen(), 2);
});

await serve();
