// Bodies whose framing or compression is odd or broken, in both directions.
import { download, HttpClient, HttpServer, HttpSession, withCache } from 'tureen';
import { folder } from '../harness/sites.js';
import { assert, gather, load, own, peer, rejects, serve, test, testIf } from '../harness/spec.js';

const Soup = load('Soup', '3.0');
const CHUNKED = 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n';

/** Answers each request with `pieces`, a moment apart. A piece of null hangs up. */
const replying = (...pieces) =>
  peer(async (kit, given) => {
    let connections = 0;
    const server = await kit.rawServer(socket => {
      connections++;
      async function reply() {
        for (const piece of given) {
          if (piece === null) socket.end();
          else socket.write(piece);
          await kit.sleep(2);
        }
      }
      socket.on('data', reply).resume();
      reply();
    });
    return { url: server.http, connections: () => connections };
  }, pieces);

const NOT_CHUNKS = [
  '<html>\r\n<body>502 Bad Gateway</body>\r\n</html>\r\n\r\n',
  'oops\r\n\r\n',
  '\r\n\r\n',
  'Error 500\r\nsomething else\r\n0\r\n\r\n',
  'HTTP/1.1 502 Bad Gateway\r\nContent-Length: 0\r\n\r\n',
  '0 errors\r\n\r\n',
];

for (const text of NOT_CHUNKS) {
  test(`${JSON.stringify(text)} in place of a chunk fails a reply, and a request`, async () => {
    const [disk, client] = [await folder(), own(new HttpClient())];
    await disk.write('file', 'the good file');
    const start = `${CHUNKED}5\r\n12345\r\n`;
    for (const { url } of [await replying(start + text), await replying(start, text, null)]) {
      await rejects(download(url, `${disk.path}/file`), 'connection');
      await rejects(client.json(url), 'connection');
      await rejects(
        client.stream(url).then(({ body }) => gather(body)),
        'connection',
      );
    }
    assert.deepEqual([await disk.list(), await disk.read('file')], [['file'], 'the good file']);
    assert.notMatch(await post(`5\r\n12345\r\n${text}`), / 200 /);
  });
}

/** Sends a chunked request to an HttpServer that echoes its body, and gives all of the answer. */
async function post(body, { head = '', end = false, ...options } = {}) {
  const handler = async request => ({ body: `${request.url} ${await request.text()}` });
  const { port } = own(await HttpServer.listen({ handler, ...options }));
  const text = `POST /a?b HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n${head}\r\n`;
  return await peer(
    async (kit, to, request, shouldEnd) => {
      const socket = kit.rawClient(to);
      let answer = '';
      socket.on('data', chunk => (answer += chunk));
      socket[shouldEnd ? 'end' : 'write'](request);
      await new Promise(resolve => socket.on('close', resolve));
      return answer;
    },
    port,
    text + body,
    end,
  );
}

const GOOD = '3;note=1\r\n"so\r\n0A\r\nup of day"\r\n0\r\nDigest: x\r\nOther: y\r\n\r\n';

test('chunks with extensions and trailers are read however they arrive, on one connection', async () => {
  for (const server of [await replying(CHUNKED + GOOD), await replying(CHUNKED, ...GOOD)]) {
    const client = own(new HttpClient());
    for (const _ of [1, 2]) assert.equal(await client.json(server.url), 'soup of day', _);
    assert.equal(await server.connections(), 1);
  }
});

test('a server takes good chunks, even from a client that has closed its side', async () => {
  const whole = /^HTTP\/1.1 200 [^]*\r\n\r\n\/a\?b "soup of day"$/;
  for (const end of [false, true]) assert.match(await post(GOOD, { end }), whole);
  const continued = await post(GOOD, { head: 'Expect: 100-continue\r\n' });
  assert.match(continued, /^HTTP\/1.1 100 Continue\r\n[^]*\r\nHTTP\/1.1 200 [^]*day"$/);
  assert.match(await post(GOOD, { maxBodySize: 5 }), /^HTTP\/1.1 413 /);
  assert.notMatch(await post('3\r\nabc\r\n', { end: true }), / 200 /);
});

test('a reply that is cut at the end of a header line fails, unlike one with an empty body', async () => {
  const client = own(new HttpClient());
  for (const head of ['HTTP/1.1 200 OK\r\n', 'HTTP/1.0 200 OK\r\nServer: é\r\nA: 1\r\nA: 2\r\n']) {
    await rejects(client.json((await replying(head, null)).url), 'connection');
    await rejects(client.request((await replying(head, null)).url), 'connection');
    assert.isUndefined(await client.json((await replying(head, '\r\n', null)).url));
  }
});

/** Serves what `make(zlib)` gives in the coding of the path, with a length or in small chunks. */
const compressed = make =>
  peer(async (kit, source) => {
    const body = Buffer.concat(new Function(`return (${source})`)()(kit.load('node:zlib')));
    let count = 0;
    const { url } = await kit.httpServer(async (request, response) => {
      const [, coding, step] = decodeURIComponent(request.url).split('/');
      count++;
      response.setHeader('Content-Encoding', coding).setHeader('Cache-Control', 'max-age=600');
      for (let at = 0; step && at < body.length; at += Number(step)) {
        response.write(body.subarray(at, at + Number(step)));
        await kit.sleep(1);
      }
      response.end(step ? undefined : body);
    });
    return { url, count: () => count };
  }, String(make));

const hasZstd = Soup.check_version(3, 7, 1);
for (const [name, coding, make, isKnown = true] of [
  ['two gzip members', 'gzip', zlib => [zlib.gzipSync('so'), zlib.gzipSync('up')]],
  ['an empty gzip member', 'x-gzip', zlib => ['', 'soup', ''].map(each => zlib.gzipSync(each))],
  ['padded gzip', 'gzip', zlib => [zlib.gzipSync('soup'), Buffer.alloc(9)]],
  ['GZIP', 'GZIP', zlib => [zlib.gzipSync('soup')]],
  ['gzip beside identity', 'Identity, gzip', zlib => [zlib.gzipSync('soup')]],
  ['deflate', 'Deflate', zlib => [zlib.deflateSync('soup')]],
  ['raw deflate', 'deflate', zlib => [zlib.deflateRawSync('soup')]],
  ['two codings', 'Deflate, GZIP', zlib => [zlib.gzipSync(zlib.deflateSync('soup'))]],
  ['brotli', 'BR', zlib => [zlib.brotliCompressSync('soup')]],
  ['zstd', 'zstd', () => [Buffer.from('28b52ffd2004210000736f7570', 'hex')], hasZstd],
  [
    'two zstd frames',
    'zstd',
    () => ['736f', '7570'].map(text => Buffer.from(`28b52ffd2002110000${text}`, 'hex')),
    hasZstd,
  ],
]) {
  testIf(isKnown, 'zstd needs libsoup 3.7.1')(
    `${name} gives the content, also from the cache`,
    async () => {
      const [server, disk] = [await compressed(make), await folder()];
      const client = own(new HttpClient({ baseUrl: server.url, use: [withCache(disk.path)] }));
      for (const path of [coding, `${coding}/3`]) {
        const reply = await client.request(path);
        assert.deepEqual([reply.text(), reply.headers.get('content-encoding')], ['soup', coding]);
        assert.equal((await client.request(path)).text(), 'soup');
      }
      assert.equal(await server.count(), 2);
    },
  );
}

for (const [name, coding, make, code] of [
  [
    'a cut second member',
    'gzip',
    zlib => [zlib.gzipSync('so'), zlib.gzipSync('up').subarray(0, 15)],
    'connection',
  ],
  [
    'a bad second member',
    'gzip',
    zlib => [zlib.gzipSync('so'), Buffer.from('\x1fnot gzip')],
    'protocol',
  ],
  [
    'a bad checksum',
    'gzip',
    zlib => [zlib.gzipSync('so').subarray(0, -8), Buffer.alloc(8)],
    'protocol',
  ],
  [
    'text that claims to be deflate',
    'deflate',
    () => [Buffer.from('<html>No such soup</html>')],
    'protocol',
  ],
]) {
  test(`${name} fails with ${code}`, async () => {
    const { url } = await compressed(make);
    for (const path of [coding, `${coding}/3`]) {
      await rejects(own(new HttpSession()).request(`${url}/${path}`), code);
    }
  });
}

test('megabytes of gzip in many members arrive whole, whatever their ratio', async () => {
  const { url } = await compressed(zlib => {
    const text = Array.from({ length: 200_000 }, (_, n) => `${(n * 7919) % 100_003}\n`).join('');
    return [text, 'a'.repeat(5e6), text].map(each => zlib.gzipSync(each));
  });
  const text = Array.from({ length: 200_000 }, (_, n) => `${(n * 7919) % 100_003}\n`).join('');
  const reply = await own(new HttpClient()).request(`${url}/gzip`);
  assert.isTrue(reply.text() === text + 'a'.repeat(5e6) + text);
});

await serve();
