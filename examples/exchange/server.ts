// Serves one client: answers each of its messages in capitals.
import { WebsocketServer } from 'tureen';

const server = await WebsocketServer.listen({ protocols: ['shout'] });
console.log(`listening on ${server.url}`);

const [socket, request] = await server.once('connection');
console.log(`accepted ${request.remoteAddress}, speaking "${socket.protocol}"`);
for await (const data of socket) {
  console.log(`got ${typeof data === 'string' ? `"${data}"` : `${data.length} bytes`}`);
  socket.send(typeof data === 'string' ? data.toUpperCase() : data.reverse());
}
await server.close();
