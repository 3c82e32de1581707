// The main job, by host name and with no proxy in between. An address skips the resolver and HSTS.
import { connect, fetch, Session } from 'tureen';
import { assert, own, peer, serve, test } from '../harness/spec.js';

const trusting = async () =>
  own(new Session({ tls: { ca: await peer(kit => kit.certificates().ca) } }));

test('a wss: client talks to ws', async () => {
  const { port } = await peer(kit => kit.wsServer({ tls: 'server' }));
  const socket = await (await trusting()).connect(`wss://localhost:${port}/`);
  socket.send('hello');
  assert.deepEqual(await socket.once('message'), ['hello']);
  assert.isTrue((await socket.close()).wasClean);
});

test('fetch learns an HSTS policy, and the next request obeys it', async () => {
  const { port } = await peer(kit =>
    kit.httpServer(
      (_, response) => response.setHeader('Strict-Transport-Security', 'max-age=60').end('safe'),
      { tls: 'server' },
    ),
  );
  const session = await trusting();
  await (await session.fetch(`https://localhost:${port}/`)).text();
  assert.deepEqual(session.hsts.getDomains(), ['localhost']);

  const response = await session.fetch(`http://localhost:${port}/`);
  assert.deepEqual(
    [response.url, response.hstsEnforced, await response.text()],
    [`https://localhost:${port}/`, true, 'safe'],
  );
});

test('the default session reaches ws: and http:', async () => {
  const [ws, http] = await peer(kit =>
    Promise.all([kit.wsServer(), kit.httpServer((_, response) => response.end('plain'))]),
  );
  assert.strictEqual(own(await connect(`ws://localhost:${ws.port}`)).state, 'open');
  assert.strictEqual(await (await fetch(`http://localhost:${http.port}`)).text(), 'plain');
});

await serve();
