// Talks to server.ts, whose URL is its argument.
import { connect } from 'tureen';

const socket = await connect(process.argv[2] ?? '', { protocols: ['shout'], timeout: 5000 });
for (const data of ['hello from Node', Uint8Array.of(1, 2, 3)]) {
  socket.send(data);
  const [reply] = await socket.once('message');
  console.log(`sent ${String(data)}, got ${String(reply)}`);
}
const { code, wasClean } = await socket.close(1000, 'bye');
console.log(`closed with ${code}${wasClean ? ', cleanly' : ''}`);
