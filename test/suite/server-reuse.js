// HttpServer's connections that carry several requests.
import { connect, HttpClient, HttpServer, Session } from 'tureen';
import { assert, leavesNoSocket, own, peer, serve, sleep, test, until } from '../harness/spec.js';

const echo = async request => ({ json: [request.remotePort, await request.text()] });
const listen = async options =>
  own(await HttpServer.listen({ handler: echo, idleTimeout: 60_000, ...options }));
const head = (extra = '', line = 'GET / HTTP/1.1', host = 'localhost') =>
  `${line}\r\nHost: ${host}\r\n${extra}\r\n`;

/** One connection. `ask` gives the reply's head, or null if the server hangs up first. */
const dial = ({ port }) =>
  peer((kit, to) => {
    const socket = kit.rawClient(to).setEncoding('latin1');
    const closed = new Promise(resolve => socket.on('close', () => resolve(null)));
    let text = '';
    socket.on('data', part => (text += part));
    async function reply() {
      for (; ; await kit.sleep(2)) {
        const [all, size] = /^[^]*?Content-Length: (\d+)[^]*?\r\n\r\n/.exec(text) ?? [];
        if (all && text.length >= all.length + Number(size)) {
          text = text.slice(all.length + Number(size));
          return all;
        }
        if (socket.destroyed) return null;
      }
    }
    return {
      ask: request => (socket.write(request), reply()),
      end: rest => void socket.end(rest),
      closed: () => closed,
    };
  }, port);

async function dialAndAsk(server) {
  const client = await dial(server);
  assert.match(await client.ask(head()), /^HTTP\/1.1 200/);
  return client;
}

for (const isSecure of [false, true]) {
  test(`requests of every size share one ${isSecure ? 'TLS' : 'plain'} connection`, async () => {
    const { server: tls } = await peer(kit => kit.certificates());
    const server = await listen(isSecure ? { tls, maxBodySize: 4e6 } : { maxBodySize: 4e6 });
    const sizes = [0, 1, 70_000, 0, 3e6, 5];
    const replies = await peer(
      async (kit, url, wanted) => {
        const { Agent, request } = kit.load(url.split(':')[0]);
        const agent = new Agent({ keepAlive: true, ca: kit.certificates().ca });
        const all = [];
        for (const size of wanted) {
          const sent = request(url, { method: 'POST', agent }).end('x'.repeat(size));
          const [reply] = await kit.once(sent, 'response');
          const [port, text] = JSON.parse(Buffer.concat(await reply.toArray()));
          all.push({ port, size: text.length });
        }
        return all;
      },
      server.url,
      sizes,
    );
    assert.deepEqual(
      replies,
      sizes.map(size => ({ port: replies[0].port, size })),
    );
  });
}

test('a streamed reply and one to HEAD leave the connection usable', async () => {
  const ports = new Set();
  async function* body() {
    yield 'so';
    await sleep(20);
    yield 'up';
  }
  const server = await listen({ handler: each => ports.add(each.remotePort) && { body: body() } });
  const client = own(new HttpClient({ baseUrl: server.url }));
  const texts = [];
  for (const method of ['GET', 'HEAD', 'GET']) {
    texts.push((await client.request('', { method })).text());
  }
  assert.deepEqual([texts, ports.size], [['soup', '', 'soup'], 1]);
});

test('every guard also applies to a later request', async () => {
  let calls = 0;
  const server = await listen({ handler: () => ({ json: ++calls }), maxBodySize: 10 });
  const refusals = [
    [head('Origin: https://evil.test\r\n'), 403],
    [head('', 'GET / HTTP/1.1', 'evil.test'), 403],
    [head('Content-Length: 11\r\n', 'PUT / HTTP/1.1'), 413],
    [head('Content-Length: 1\r\nContent-Length: 2\r\n', 'PUT / HTTP/1.1'), 400],
  ];
  for (const [request, status] of refusals) {
    const client = await dialAndAsk(server);
    assert.equal((await client.ask(request)).split(' ')[1], status);
    await client.closed();
  }
  const cut = await dialAndAsk(server);
  await cut.end('GET / HTTP/1.1\r\nHost: localhost\r\n');
  await cut.closed();
  assert.equal(calls, refusals.length + 1);
});

test('the body of a later request must arrive within requestTimeout', async () => {
  const client = await dialAndAsk(await listen({ requestTimeout: 1500 }));
  assert.isNull(await client.ask(head('Content-Length: 5\r\n', 'PUT / HTTP/1.1')));
});

test('a connection ends after a reply where another request could be misread', async () => {
  const handler = ({ path }) => ({ headers: path === '/last' ? { Connection: 'close' } : {} });
  const server = await listen({ handler });
  for (const request of [
    head('Connection: close\r\n'),
    head('', 'GET / HTTP/1.0'),
    head('', 'GET /last HTTP/1.1'),
    `${head('Transfer-Encoding: chunked\r\n', 'PUT / HTTP/1.1')}1\r\na\r\n0\r\n\r\n`,
  ]) {
    const client = await dialAndAsk(server);
    assert.match(await client.ask(request), /^HTTP\/1.\d 200[^]*Connection: close/);
    await client.closed();
  }
});

test('idleTimeout closes an idle connection, and 0 allows one request', async () => {
  await (await dialAndAsk(await listen({ idleTimeout: 50 }))).closed();
  const once = await dial(await listen({ idleTimeout: 0 }));
  assert.include(await once.ask(head()), 'Connection: close');
  await once.closed();
});

test('beyond maxIdleConnections, a connection ends with its reply, and no request is lost', async () => {
  const server = await listen({ maxIdleConnections: 2 });
  const clients = [await dialAndAsk(server), await dialAndAsk(server)];
  const third = await dial(server);
  assert.include(await third.ask(head()), 'Connection: close');
  await third.closed();
  for (const client of clients) assert.include(await client.ask(head()), 'Keep-Alive');
  const statuses = await peer(
    async (_, url) => {
      const seen = new Set();
      async function visit() {
        for (let count = 0; count < 8; count++) {
          const response = await fetch(url);
          await response.text();
          seen.add(response.status);
        }
      }
      await Promise.all(Array.from({ length: 20 }, visit));
      return [...seen];
    },
    (await listen({ maxIdleConnections: 5 })).url,
  );
  assert.deepEqual(statuses, [200]);
});

test('a client that sends requests without waiting gets the whole of its first reply', async () => {
  const server = await listen({ handler: () => ({ body: new Uint8Array(1e6) }) });
  const size = await peer(
    async (kit, port, request) => {
      const socket = kit.rawClient(port);
      socket.write(request + request);
      await kit.sleep(100);
      socket.write(request);
      await kit.sleep(200);
      return Buffer.concat(await socket.toArray()).length;
    },
    server.port,
    head(),
  );
  assert.closeTo(size, 1e6 + 200, 200);
});

for (const ending of ['close', 'destroy', 'the client']) {
  test(`an idle connection leaves no socket after ${ending}`, async () => {
    const server = await listen();
    await leavesNoSocket(async () => {
      const client = await dialAndAsk(server);
      await (ending === 'the client' ? client.end() : server[ending]({ timeout: 600_000 }));
      await client.closed();
    });
  });
}

test('a connection that has carried a request can become a WebSocket', async () => {
  const websocket = socket => socket.on('message', data => socket.send(data));
  const server = await listen({ websocket });
  const client = await dialAndAsk(server);
  const reply = await client.ask(`${head('Content-Length: 1\r\n', 'PUT / HTTP/1.1')}a`);
  assert.notInclude(reply, 'Connection: close');
  const upgrade =
    'Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n' +
    'Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n';
  client.ask(head(upgrade));
  await until(() => server.clients.size === 1);
  const session = own(new Session({ baseUrl: server.url }));
  await session.json('');
  const socket = own(await connect(server.url, { session }));
  socket.send('soup');
  assert.deepEqual(await socket.once('message'), ['soup']);
});

await serve();
