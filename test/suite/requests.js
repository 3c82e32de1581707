// What ordinary servers expect of a request, and what they answer.
import { connect, fetch, Headers, Session, WebsocketServer } from 'tureen';
import { assert, own, peer, rejects, serve, test, throws } from '../harness/spec.js';

/**
 * Gives each request the next of `replies`, as Latin-1, and then 200 or a WebSocket. `heads` takes
 * what it has seen.
 */
const startServer = (...replies) =>
  peer(async (kit, queue) => {
    const heads = [];
    const server = await kit.rawServer((socket, head) => {
      heads.push(head);
      if (/^upgrade/im.test(head) && queue.length === 0) {
        socket.resume().write(kit.raw.acceptance(head));
      } else {
        socket
          .resume()
          .end(
            Buffer.from(
              `HTTP/1.1 ${(queue.shift() ?? '200 OK').replace(/\r\n|$/, '\r\nConnection: close$&')}\r\n\r\n`,
              'latin1',
            ),
          );
      }
    });
    return { ...server, heads: () => heads.splice(0) };
  }, replies);
const valueIn = (head, name) => new RegExp(`^${name}: (.*)`, 'im').exec(head)?.[1];
const targetIn = head => head.split(' ')[1];

/** The heads that fetch and connect send for the same arguments. */
async function headsOf(path, options, session = own(new Session())) {
  const server = await startServer();
  await session.fetch(server.http + path, options);
  own(await session.connect(server.url + path, options));
  return server.heads();
}

test('User-Agent and Accept are sent by default, and can be changed', async () => {
  for (const [settings, headers, expected] of [
    [{}, {}, ['Tureen', '*/*']],
    [{ userAgent: false }, {}, [undefined, '*/*']],
    [{ userAgent: 'Mine/1\n' }, {}, ['Mine/1', '*/*']],
    [{ userAgent: false }, { 'user-agent': 'Once', 'ACCEPT': 'a/b' }, ['Once', 'a/b']],
  ]) {
    for (const head of await headsOf('/', { headers }, own(new Session(settings)))) {
      assert.deepEqual([valueIn(head, 'user-agent'), valueIn(head, 'accept')], expected);
    }
  }
  throws(() => new Session({ userAgent: true }), 'invalid-argument');
});

test("a proxy's CONNECT has the User-Agent, and a proxy keeps its default port", async () => {
  const proxy = await startServer('403 No');
  await rejects(
    own(new Session({ proxy: proxy.http })).fetch('https://example.test/'),
    'connection',
  );
  assert.strictEqual(valueIn((await proxy.heads())[0], 'user-agent'), 'Tureen');
  for (const [address, expected = address] of [
    ['http://127.0.0.1:80'],
    ['http://127.0.0.1', 'http://127.0.0.1:80'],
    ['https://a:b%40@127.0.0.1:443'],
    ['socks5://127.0.0.1', 'socks5://127.0.0.1:1080'],
  ]) {
    assert.deepEqual(
      own(new Session({ proxy: address }))
        .native.get_proxy_resolver()
        .lookup('http://example.test/', null),
      [expected],
    );
  }
});

test('escapes are sent as given: in a request, as a Location and through a proxy', async () => {
  const target = '/a%7Eb%2fc/%41%e9?sig=%3d&%7e';
  assert.deepEqual((await headsOf(target)).map(targetIn), [target, target]);

  const server = await startServer(
    `302 Found\r\nLocation: ${target}`,
    '302 Found\r\nLocation: d%2f',
    '302 Found\r\nLocation: ?%2a',
  );
  assert.strictEqual((await fetch(server.http)).url, `${server.http}/a%7Eb%2fc/d%2f?%2a`);
  assert.deepEqual((await server.heads()).map(targetIn), [
    '/',
    target,
    '/a%7Eb%2fc/d%2f',
    '/a%7Eb%2fc/d%2f?%2a',
  ]);

  await own(new Session({ proxy: server.http })).fetch(`http://example.test:81${target}`);
  assert.deepEqual((await server.heads()).map(targetIn), [`http://example.test:81${target}`]);
});

test("a server's path matches however its escapes are spelt", async () => {
  const server = own(await WebsocketServer.listen({ path: '/a%7eb%2f' }));
  for (const path of ['/a%7eb%2f', '/a~b%2F']) {
    own(await connect(`ws://127.0.0.1:${server.port}${path}`));
  }
});

test('a pasted URL is trimmed, and its line breaks are dropped', async () => {
  for (const path of ['/a\n', '/a\r\n', '/a \t', '/\na', '/a\0']) {
    assert.deepEqual((await headsOf(path)).map(targetIn), ['/a', '/a']);
  }
  const server = await startServer();
  assert.isTrue(
    (await own(new Session({ proxy: `\n ${server.http}\n` })).fetch('\t http://example.test\n')).ok,
  );
});

test('a coding is decoded however it is spelt, and reported as it came', async () => {
  for (const [encoding, ...methods] of [
    ['GZIP', 'gzipSync'],
    ['X-Gzip', 'gzipSync'],
    ['Deflate', 'deflateSync'],
    ['BR', 'brotliCompressSync'],
    ['identity, gzip', 'gzipSync'],
    ['Deflate,GZIP', 'deflateSync', 'gzipSync'],
    ['Identity'],
  ]) {
    const { url } = await peer(
      (kit, name, steps) =>
        kit.httpServer((_, response) =>
          response
            .setHeader('Content-Encoding', name)
            .end(steps.reduce((body, step) => kit.load('zlib')[step](body), 'soup')),
        ),
      encoding,
      methods,
    );
    const response = await fetch(url);
    assert.deepEqual(
      [await response.text(), response.headers.get('content-encoding')],
      ['soup', encoding],
    );
  }
});

test('a Range asks for identity, unless the caller says otherwise, after a redirect too', async () => {
  const server = await startServer('307 Again\r\nLocation: /next');
  await fetch(server.http, { headers: { range: 'bytes=5-' } });
  await fetch(server.http, { headers: { 'Range': 'bytes=5-', 'Accept-Encoding': 'gzip' } });
  assert.deepEqual(
    (await server.heads()).map(head => valueIn(head, 'accept-encoding')),
    ['identity', 'identity', 'gzip'],
  );
});

test('a method that expects a body says that it has none', async () => {
  const server = await startServer();
  for (const [method, headers, length] of [
    ['PATCH', {}, '0'],
    ['POST', {}, '0'],
    ['PUT', {}, '0'],
    ['PROPFIND', {}, '0'],
    ['GET', {}],
    ['DELETE', {}],
    ['DELETE', { 'Content-Length': 0 }, '0'],
  ]) {
    await fetch(server.http, { method, headers });
    assert.deepEqual(
      (await server.heads())[0].match(/(?<=content-length: ).*/gi),
      length ? [length] : null,
      method,
    );
  }
  const redirecting = await startServer('303 See\r\nLocation: /');
  await fetch(redirecting.http, { method: 'PATCH' });
  assert.deepEqual(
    (await redirecting.heads()).map(head => valueIn(head, 'content-length')),
    ['0', undefined],
  );
});

test('a header that is not UTF-8 keeps all but the letters that libsoup has replaced', async () => {
  const server = await startServer(
    '200 OK\r\nContent-Disposition: attachment; filename="caf\xe9.txt"\r\nX-Utf8: s\xc3\xbc\xc3\x9f\r\nX-Empty:',
  );
  const { headers } = await fetch(server.http);
  assert.deepEqual(
    ['content-disposition', 'x-utf8', 'x-empty'].map(name => headers.get(name)),
    ['attachment; filename="caf\ufffd.txt"', 'süß', ''],
  );
});

test('such a Location is an error that says so, and such a header elsewhere hinders no redirect', async () => {
  const server = await startServer(
    '302 Found\r\nLocation: /caf\xe9',
    '302 Found\r\nLocation: /caf\xc3\xa9\r\nX: \xe9',
    '302 Found\r\nX: \xe9',
  );
  await rejects(fetch(server.http), 'protocol', /Location that is not UTF-8/);
  assert.include(await fetch(server.http), { status: 302, url: `${server.http}/caf%C3%A9` });
});

test('of several Location headers the first counts, and a comma does not make several', async () => {
  for (const [location, target] of [
    ['next\r\nLocation: next', '/next'],
    ['/a\r\nLocation: /b', '/a'],
    ['/x?l=/a, /b', '/x?l=/a,%20/b'],
  ]) {
    const server = await startServer(`302 Found\r\nLocation: ${location}`);
    assert.strictEqual((await fetch(server.http)).url, server.http + target);
  }
});

test('a Latin-1 header does no harm to a handshake, in either role, or to the cookies', async () => {
  const { url } = await peer(kit =>
    kit.rawServer((socket, head) =>
      socket.write(Buffer.from(kit.raw.acceptance(head, 'Set-Cookie: a=\xe9\r\n'), 'latin1')),
    ),
  );
  const session = own(new Session({ cookies: true }));
  for (let round = 0; round < 2; round++) {
    own(await session.connect(url, { headers: { Cookie: 'b=1' } }));
  }

  const server = own(await WebsocketServer.listen());
  const accepted = server.once('connection');
  await peer(
    (kit, port) =>
      void kit.rawClient(port).write(Buffer.from(kit.raw.request('X-Name: caf\xe9\r\n'), 'latin1')),
    server.port,
  );
  assert.strictEqual((await accepted)[1].headers.get('x-name'), 'caf\ufffd');
});

test('a header value may be a number or the like, and is trimmed', async () => {
  const headers = {
    'X-Page': 2,
    'X-Flag': false,
    'X-Big': 3n,
    'X-List': ['a', 1],
    'Authorization': '\r\n Bearer a\n',
  };
  for (const head of await headsOf('/', { headers })) {
    assert.deepEqual(
      Object.keys(headers).map(name => valueIn(head, name)),
      ['2', 'false', '3', 'a,1', 'Bearer a'],
    );
  }
  for (const value of ['a\nb', 'a\r\n b', null, {}, Object.create(null), () => {}, Symbol('a')]) {
    throws(() => new Headers({ A: value }), 'invalid-argument');
  }
});

test('the options of the standard fetch are accepted, and do what they can', async () => {
  const server = await startServer('200 OK\r\nSet-Cookie: a=1');
  const session = own(new Session({ cookies: true }));
  await session.fetch(server.http, {
    mode: 'cors',
    keepalive: true,
    duplex: 'half',
    priority: 'low',
    referrer: '',
    referrerPolicy: 'no-referrer',
    integrity: '',
  });
  await session.fetch(server.http, { credentials: 'omit', cache: 'no-store' });
  await session.fetch(server.http, { credentials: 'include', cache: 'no-cache' });
  assert.deepEqual(
    (await server.heads()).map(head => [valueIn(head, 'cookie'), valueIn(head, 'cache-control')]),
    [
      [undefined, undefined],
      [undefined, 'no-cache'],
      ['a=1', 'max-age=0'],
    ],
  );
  for (const options of [
    { cache: 'never' },
    { credentials: true },
    { integrity: 'sha256-abc' },
    { referrer: 'https://example.test/' },
  ]) {
    await rejects(session.fetch(server.http, options), 'invalid-argument');
  }
});

test("Headers that change inside a loop behave as Node's", async () => {
  const play = Class =>
    ['delete', 'deleteAhead', 'append', 'set'].map(action => {
      const headers = new Class([
        ['b', '1'],
        ['c', '2'],
        ['set-cookie', 'x'],
        ['d', '3'],
        ['Set-Cookie', 'y'],
        ['e', '4'],
        ['C', '5'],
      ]);
      const seen = [];
      for (const [name, value] of headers) {
        if (seen.push(`${name}=${value}`) > 12) break;
        if (action === 'delete') headers.delete(name);
        if (action === 'deleteAhead') headers.delete('d');
        if (action === 'append' && name === 'c') headers.append(seen.length === 2 ? 'a' : 'z', '6');
        if (action === 'set') headers.set('e', name);
      }
      return [seen, [...headers].join(' ')];
    });
  assert.deepEqual(
    play(Headers),
    await peer((_, source) => (0, eval)(source)(globalThis.Headers), String(play)),
  );
});

test('a loop over 7,000 headers looks at each a few times, not at all of them for each', () => {
  const headers = new Headers(Array.from({ length: 7000 }, (_, index) => [`x-${index}`, index]));
  const { filter } = Array.prototype;
  let [visited, count] = [0, 0];
  Array.prototype.filter = function (...args) {
    visited += this.length;
    return filter.apply(this, args);
  };
  try {
    for (const [name, value] of headers) if (headers.get(name) === value) count++;
  } finally {
    Array.prototype.filter = filter;
  }
  assert.deepEqual([count, visited < 70_000], [7000, true]);
});

await serve();
