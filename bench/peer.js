// The other side of every benchmark, in a process of its own. Prints its port.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { WebSocket, WebSocketServer } from 'ws';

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

const server = createServer(async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://host');
  if (pathname === '/audience') audience(Object.fromEntries(searchParams));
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
});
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
