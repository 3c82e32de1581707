// One session's trust and identity never serve another, though GIO resumes TLS sessions across the
// process.
import { HSTSPolicy, promisify, Session, signals } from 'tureen';
import { coreTest } from '../harness/bare.js';
import { assert, leavesNoSocket, load, own, peer, rejects, serve, test } from '../harness/spec.js';

/**
 * HTTP and WebSockets on one port. It answers with the client's name, and counts the bytes that
 * reach it.
 */
const startServer = options =>
  peer(async (kit, { tls, maxVersion }) => {
    const {
      ca,
      [tls]: { certificate, key },
    } = kit.certificates();
    const nameOf = ({ socket }) => socket.getPeerCertificate().subject?.CN ?? 'nobody';
    const server = kit
      .load('https')
      .createServer(
        { cert: certificate, key, ca, maxVersion, requestCert: true, rejectUnauthorized: false },
        (request, response) => response.setHeader('Connection', 'close').end(nameOf(request)),
      );
    new (kit.load('ws').WebSocketServer)({ server }).on('connection', (socket, request) =>
      socket.on('error', () => {}).send(nameOf(request)),
    );
    let bytes = 0;
    server.on('secureConnection', socket =>
      socket.on('data', data => {
        bytes += data.length;
      }),
    );
    return { port: await kit.listen(server), bytes: () => bytes };
  }, options);

const ways = {
  fetch: async (session, authority) => (await session.fetch(`https://${authority}/`)).text(),
  connect: async (session, authority) =>
    (await own(await session.connect(`wss://${authority}/`)).once('message'))[0],
};
const sessionWith = (tls, more) => own(new Session({ tls, ...more }));
const certificates = () => peer(kit => kit.certificates());

for (const maxVersion of ['TLSv1.3', 'TLSv1.2']) {
  for (const [way, ask] of Object.entries(ways)) {
    coreTest(
      `${way}, ${maxVersion}: neither an exception nor a private authority serves another session`,
      async ({ Session, isBare }) => {
        const { ca } = await certificates();
        const proxy = (await peer(kit => kit.proxy())).url;
        for (const [tls, lenient] of [
          ['selfSigned', { acceptCertificate: () => true }],
          ['server', { ca }],
        ]) {
          const server = await startServer({ tls, maxVersion });
          for (const [host, route] of [
            ['127.0.0.1', {}],
            ['localhost', {}],
            ['example.test', { proxy }],
          ]) {
            for (const strict of isBare ? [{}] : [{}, { acceptCertificate: () => false }]) {
              await ask(sessionWith(lenient, route), `${host}:${server.port}`);
              const [session, before] = [
                own(new Session({ tls: strict, ...route })),
                await server.bytes(),
              ];
              for (let round = 0; round < 2; round++) {
                await rejects(
                  ask(session, `${host}:${server.port}`),
                  'tls',
                  isBare ? /certificate/ : /unknown-ca/,
                );
              }
              assert.strictEqual(await server.bytes(), before);
            }
          }
        }
      },
    );

    test(`${way}, ${maxVersion}: each session shows its own client certificate, or none`, async () => {
      const { ca, client, misnamed } = await certificates();
      const { port } = await startServer({ tls: 'server', maxVersion });
      const sessions = {
        client: sessionWith({ ca, ...client }),
        nobody: sessionWith({ ca }),
        misnamed: sessionWith({ ca, ...misnamed }),
      };
      for (const name of [
        'client',
        'nobody',
        'client',
        'misnamed',
        'misnamed',
        'nobody',
        'nobody',
        'client',
      ]) {
        assert.strictEqual(await ask(sessions[name], `localhost:${port}`), name);
      }
    });
  }
}

test('each session with a hook is asked itself, and a later policy ends its exception', async () => {
  const { port } = await startServer({ tls: 'selfSigned' });
  const asked = [];
  const [first, second] = ['first', 'second'].map(name =>
    sessionWith({ acceptCertificate: () => asked.push(name) > 0 }),
  );
  for (const session of [first, second]) await ways.fetch(session, `localhost:${port}`);
  assert.deepEqual(asked, ['first', 'second']);
  second.hsts.setPolicy(new HSTSPolicy({ domain: 'localhost', maxAge: 60 }));
  await rejects(ways.fetch(second, `localhost:${port}`), 'tls');
});

test('a program can still make an exception with libsoup itself, for its own session', async () => {
  const { port } = await startServer({ tls: 'selfSigned' });
  const session = sessionWith({});
  own(signals(session.native)).on('request-queued', message => {
    own(signals(message)).on('accept-certificate', () => true);
  });
  for (let round = 0; round < 3; round++) {
    assert.strictEqual(await ways.fetch(session, `localhost:${port}`), 'nobody');
  }
});

coreTest(
  'an exception that other code has made with libsoup itself is not honoured either',
  async ({ Session }) => {
    const Soup = load('Soup', '3.0');
    const server = await startServer({ tls: 'selfSigned' });
    const message = Soup.Message.new('GET', `https://localhost:${server.port}/`);
    own(signals(message)).on('accept-certificate', () => true);
    await promisify(new Soup.Session(), 'send_and_read')(message, 0);
    const before = await server.bytes();
    await leavesNoSocket(() =>
      rejects(ways.fetch(own(new Session({ tls: {} })), `localhost:${server.port}`), 'tls'),
    );
    assert.strictEqual(await server.bytes(), before);
  },
);

await serve();
