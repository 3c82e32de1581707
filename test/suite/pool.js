// Connections that are slow, dead, or left with a body.
import { promisify, Session, signals } from 'tureen';
import { coreTest } from '../harness/bare.js';
import {
  assert,
  collect,
  Gio,
  load,
  own,
  peer,
  rejects,
  runtime,
  script,
  serve,
  sleep,
  test,
  until,
} from '../harness/spec.js';

/**
 * Waits as long as the query says, before the head or inside the body. `freeze` makes the open
 * connections go silent.
 */
const startServer = tls =>
  peer(async (kit, certificate) => {
    const wait = milliseconds =>
      new Promise(resolve => setTimeout(resolve, Number(milliseconds)).unref());
    const [open, frozen] = [new Set(), new Set()];
    let requests = 0;
    const server = await kit.wsServer({
      tls: certificate,
      verifyClient: ({ req }, done) => setTimeout(done, Number(req.url.split('=')[1] ?? 0), true),
    });
    server.wss.options.server.keepAliveTimeout = 0;
    server.wss.options.server.on('request', async ({ url, socket }, response) => {
      requests++;
      open.add(socket);
      if (frozen.has(socket)) return;
      const query = new URL(url, 'http://host').searchParams;
      await wait(query.get('head'));
      response.write(Buffer.alloc(Number(query.get('size'))));
      await wait(query.get('body'));
      response.end(String(socket.remotePort));
    });
    return {
      ws: server.url,
      url: server.url.replace('ws', 'http'),
      requests: () => requests,
      freeze: () => open.forEach(socket => frozen.add(socket)),
    };
  }, tls);
const newSession = async (options, Class = Session) =>
  own(new Class({ tls: { ca: await peer(kit => kit.certificates().ca) }, ...options }));
/** The port of the connection that it took. */
const get = async (session, url, options) => (await session.fetch(url, options)).text();
const threeAtOnce = (session, url) =>
  Promise.all([1, 2, 3].map(() => get(session, `${url}/?head=100`)));

/** GLib's monitor for systemd reports a change as it starts, which closes idle connections. */
async function startNetworkMonitor() {
  const monitor = own(signals(Gio.NetworkMonitor.get_default()));
  await monitor.once('network-changed', { timeout: 500 }).catch(() => {});
}

for (const tls of [undefined, 'server']) {
  const over = tls ? ' over TLS' : '';

  test(`a timeout longer than the default ioTimeout is the one that counts${over}`, async () => {
    const [{ url, ws, requests }, session] = [await startServer(tls), await newSession()];
    await startNetworkMonitor();
    // In place of the 60 s, which no test should wait for.
    assert.strictEqual(session.native.get_timeout(), 60);
    session.native.set_timeout(2);
    const pooled = await get(session, url);
    // Any of three at once could get the pooled connection.
    const first = get(session, `${url}/?head=3000`, { timeout: 90_000 });
    await until(async () => (await requests()) === 2);
    const [reused] = await Promise.all([
      first,
      get(session, `${url}/?body=3000`, { timeout: Infinity }),
      session.connect(`${ws}/?head=3000`, { timeout: 90_000 }).then(own),
    ]);
    assert.strictEqual(reused, pooled);
    // The next request on the same connection has the default again.
    await rejects(get(session, `${url}/?head=30000`));
  });

  coreTest(`after one timeout, no other dead connection is tried${over}`, async ({ Session }) => {
    const [server, session] = [await startServer(tls), await newSession({}, Session)];
    const ports = await threeAtOnce(session, server.url);
    const slow = get(session, `${(await startServer(tls)).url}/?body=1500`);
    await server.freeze();
    await rejects(get(session, server.url, { timeout: 300 }), 'timeout');
    for (const port of await threeAtOnce(session, server.url)) assert.notInclude(ports, port);
    assert.match(await slow, /^\d+$/);
  });

  coreTest(
    `after a change of network, none is; what is in use goes on${over}`,
    async ({ Session }) => {
      const [server, session] = [await startServer(tls), await newSession({}, Session)];
      const socket = own(await session.connect(server.ws));
      const ports = await threeAtOnce(session, server.url);
      const slow = await session.fetch(`${server.url}/?body=500&size=1`);
      Gio.NetworkMonitor.get_default().emit('network-changed', true);
      assert.notInclude(ports, await get(session, server.url));
      assert.include(ports, (await slow.text()).slice(1));
      socket.send('alive');
      assert.deepEqual(await socket.once('message'), ['alive']);
    },
  );
}

test('a request made with libsoup itself keeps its connection when the idle ones go', async () => {
  const [{ url }, session] = [await startServer(), await newSession()];
  const port = await get(session, url);
  const body = await promisify(session.native, 'send')(
    load('Soup', '3.0').Message.new('GET', `${url}/?body=300&size=1`),
    0,
  );
  Gio.NetworkMonitor.get_default().emit('network-changed', true);
  const read = async () =>
    String.fromCharCode(...(await promisify(body, 'read_bytes')(99, 0)).get_data());
  assert.deepEqual([await read(), await read()], ['\0', port]);
  await promisify(body, 'close')(0);
});

// GJS 1.74 runs no finalizer.
if (runtime === 'node') {
  test('a stream that nobody refers to is cancelled at a collection', async () => {
    const [{ url }, session] = [await startServer(), await newSession({ maxConnections: 1 })];
    await session.fetch(`${url}/?size=1&body=100000`).then(() => {});
    const next = get(session, url);
    await until(async () => (await collect()) ?? Promise.race([next, sleep(20)]));
  });
}

test('an ioTimeout that the caller has set holds, whatever the timeout', async () => {
  const { url } = await startServer();
  assert.notMatch(
    (
      await rejects(
        get(await newSession({ ioTimeout: 1 }), `${url}/?head=60000`, { timeout: 90_000 }),
      )
    ).message,
    /90000/,
  );
});

test('unread bodies of up to 2 MiB free their connection', async () => {
  const [{ url }, session] = [await startServer(), await newSession({ maxConnections: 1 })];
  const responses = [];
  for (let count = 0; count < 3; count++) {
    responses.push(await session.fetch(`${url}/?size=2000000`, { timeout: 60_000 }));
  }
  for (const response of responses) assert.isAbove((await response.bytes()).length, 2_000_000);
});

test('what has ended is in no FinalizationRegistry, where GJS 1.74 would keep it', async () => {
  const { url } = await startServer();
  const { stdout, stderr } =
    await script(`import { Deferred, Scope, Session } from 'tureen'; import { write } from '#runtime';
    const tokens = new Set(), { register, unregister } = FinalizationRegistry.prototype;
    Object.assign(FinalizationRegistry.prototype, {
      register(...args) { tokens.add(args[2]); register.apply(this, args); },
      unregister(token) { tokens.delete(token); unregister.call(this, token); },
    });
    const [session, scope] = [new Session(), new Scope()];
    await (await session.fetch('${url}')).text();
    await (await session.fetch('${url}/?size=9000000')).bytes();
    globalThis.open = await session.fetch('${url}/?size=9000000', { signal: scope.signal });
    const deferred = new Deferred();
    deferred.setResultPointer({}, () => {});
    write(tokens.size);
    deferred.destroy();
    scope.destroy();
    for (let count = 0; count < 2000 && tokens.size > 0; count++) await new Promise(resolve => setTimeout(resolve, 5));
    write(tokens.size);`);
  assert.strictEqual(stdout + stderr, '2\n0\n');
});

await serve();
