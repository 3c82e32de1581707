// The ws package.
import { once } from 'node:events';
import { WebSocket, WebSocketServer } from 'ws';
import { compete } from '../compete.js';

function use(socket, onMessage) {
  socket.on('message', (data, binary) => onMessage(binary ? data : data.toString()));
  return data => socket.send(data);
}

await compete({
  async open(url, onMessage) {
    const socket = new WebSocket(url, { perMessageDeflate: false });
    await once(socket, 'open');
    return use(socket, onMessage);
  },
  async serve(onClient, onMessage) {
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }).on('connection', socket =>
      onClient(use(socket, onMessage)),
    );
    await once(server, 'listening');
    return server.address().port;
  },
  async download(url) {
    let size = 0;
    for await (const chunk of (await fetch(url)).body) size += chunk.length;
    return size;
  },
});
