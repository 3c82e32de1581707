// The doctor's trial exchange on loopback, for both GJS and Node. It connects by host name, since
// an IP address would skip both the resolver and HSTS.
import type * as Tureen from '../index.js';

declare const print: (line: string) => void;

const onGjs = typeof process === 'undefined';
const { HSTSPolicy, Session, WebsocketServer } = (await import(
  onGjs ? '../gjs/index.js' : '../node/index.mjs'
)) as typeof Tureen;

const session = new Session({ proxy: false });
const server = await WebsocketServer.listen({ host: 'localhost' });
try {
  session.hsts?.setPolicy(new HSTSPolicy({ domain: 'doctor.test', maxAge: 60 }));
  server.on('connection', client => client.on('message', data => client.send(data)));

  const socket = await session.connect(`ws://localhost:${server.port}/`);
  socket.send('hello');
  const [reply] = await socket.once('message');
  await socket.close();

  const { status } = await session.fetch(`http://localhost:${server.port}/`);
  (onGjs ? print : console.log)(`${String(reply)} ${status}`);
} finally {
  session.destroy();
  server.destroy();
}
