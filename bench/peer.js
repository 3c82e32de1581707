// The other side of every benchmark, in a process of its own. Prints its port, and with TLS in the
// environment, its port for HTTPS.
import { once } from 'node:events';
import { Agent, createServer, get } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { WebSocket, WebSocketServer } from 'ws';
import { library } from './peers/index.js';

const BLOCK = Buffer.alloc(1_000_000, 'x');

/** `count` small frames, written in blocks so that the sender is never what is measured. */
async function burst(socket, count) {
  const block = Buffer.concat(
    Array(1000).fill(Buffer.concat([Buffer.of(0x81, 64), Buffer.alloc(64, 'x')])),
  );
  for (let sent = 0; sent < count; sent += 1000) {
    await new Promise(resolve => socket.write(block, resolve));
  }
}

/** Connects clients to a server under test. Each says so when it has had `count` messages. */
function audience({ port, clients, count }) {
  for (let index = 0; index < clients; index++) {
    let seen = 0;
    const socket = new WebSocket(`ws://127.0.0.1:${port}/`, { perMessageDeflate: false });
    socket
      .on('error', () => {})
      .on('message', () => ++seen === Number(count) && socket.send('done'));
  }
}

/** Makes `count` requests to a server under test, four at a time. */
async function visit({ port, count, expected }) {
  const agent = new Agent({ keepAlive: true });
  async function inTurn() {
    for (let index = 0; index < count / 4; index++) {
      const [reply] = await once(get({ host: '127.0.0.1', port, agent }), 'response');
      let size = 0;
      for await (const chunk of reply) size += chunk.length;
      if (size !== Number(expected)) throw new Error('A body has the wrong size');
    }
  }
  await Promise.all([inTurn(), inTurn(), inTurn(), inTurn()]);
  agent.destroy();
}

/** Joins the bus, and returns the orders that are carried out there. */
async function onBus() {
  const { interface: service, Message, sessionBus } = library('dbus-next');
  class Peer extends service.Interface {
    Boiled() {
      return 'soup';
    }
  }
  Peer.configureMembers({ signals: { Boiled: { signature: 's' } } });
  const [bus, peer] = [sessionBus(), new Peer('org.example.Peer')];
  bus.export('/', peer);
  await bus.requestName('org.example.Peer');
  const name = 'org.example.Contender';
  const echo = { destination: name, interface: name, path: '/', member: 'Echo', signature: 's' };
  return {
    async '/signals'({ count }) {
      for (let index = 1; index <= count; index++) {
        peer.Boiled();
        if (index % 100 === 0) await new Promise(setImmediate);
      }
    },
    async '/calls'({ count }) {
      for (let index = 0; index < count; index++) {
        await bus.call(new Message({ ...echo, body: ['soup'] }));
      }
    },
  };
}

const orders = { '/audience': audience, '/visit': visit, ...(process.env.TLS && (await onBus())) };

async function answer(request, response) {
  const { pathname, searchParams } = new URL(request.url, 'http://host');
  await orders[pathname]?.(Object.fromEntries(searchParams));
  if (searchParams.has('fresh')) response.setHeader('Cache-Control', 'max-age=600');
  if (request.method === 'PUT') {
    let received = 0;
    for await (const chunk of request) received += chunk.length;
    response.end(String(received));
    return;
  }
  const size = Number(searchParams.get('size'));
  response.setHeader('Content-Length', size);
  for (let sent = 0; sent < size && !response.destroyed; sent += BLOCK.length) {
    await new Promise(resolve => response.write(BLOCK.subarray(0, size - sent), resolve));
  }
  response.end();
}

const server = createServer(answer);
new WebSocketServer({ server }).on('connection', (socket, request) => {
  socket
    .on('error', () => {})
    .on('message', (data, binary) =>
      request.url === '/burst'
        ? burst(request.socket, Number(data))
        : socket.send(data, { binary }),
    );
});
await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');
console.log(server.address().port);
if (process.env.TLS) {
  const { certificate: cert, key } = JSON.parse(process.env.TLS);
  const secure = createSecureServer({ cert, key }, answer);
  await once(secure.listen(0, '127.0.0.1'), 'listening');
  console.log(secure.address().port);
}
