import { Client } from '@stomp/stompjs';
import { createClient } from 'graphql-ws/client';
import { Response, Scope, Session } from 'tureen';
import { WebSocket } from 'tureen/web';
import {
  assert,
  expectLog,
  gather,
  Gio,
  hasCompanion,
  hex,
  leavesNoSocket,
  own,
  peer,
  runtime,
  serve,
  test,
  throws,
  until,
} from '../harness/spec.js';

const echoServer = (options = {}) => peer((kit, given) => kit.wsServer(given), options);
const next = (socket, type) =>
  new Promise(resolve => socket.addEventListener(type, resolve, { once: true }));
const eventsOf = async socket => {
  const log = [];
  for (const type of ['open', 'error', 'close']) {
    socket.addEventListener(type, event =>
      log.push(`${type} ${socket.readyState} ${event.code ?? ''}`.trim()),
    );
  }
  await next(socket, 'close');
  return log;
};

test('it opens, exchanges and closes as the standard says', async () => {
  const { url } = await echoServer({ perMessageDeflate: true });
  const socket = new WebSocket(url.replace('ws', 'http'), ['a', 'b']);
  assert.include(socket, {
    url: `${url}/`,
    readyState: WebSocket.CONNECTING,
    protocol: '',
    extensions: '',
    bufferedAmount: 0,
    CLOSED: 3,
  });
  throws(() => socket.send('early'), 'InvalidStateError');
  const opened = await new Promise(resolve => {
    socket.onopen = resolve;
  });
  assert.include(opened, { type: 'open', target: socket });
  assert.include(socket, {
    readyState: WebSocket.OPEN,
    protocol: 'a',
    // Only the companion can stop a message that inflates beyond the limit.
    extensions: hasCompanion ? 'permessage-deflate' : '',
  });

  socket.binaryType = 'arraybuffer';
  const received = [];
  socket.onmessage = function ({ data, origin }) {
    received.push(
      this === socket &&
        origin === url &&
        (typeof data === 'string' ? data : hex(new Uint8Array(data))),
    );
  };
  for (const data of ['é', Uint8Array.of(1, 2, 3).subarray(1), new ArrayBuffer(1), 42]) {
    socket.send(data);
  }
  assert.strictEqual(socket.bufferedAmount, 7);
  await until(() => received.length === 4 && socket.bufferedAmount === 0);
  assert.deepEqual(received, ['é', '0203', '00', '42']);

  socket.close(3000, 'done');
  socket.send('dropped');
  assert.include(socket, { readyState: WebSocket.CLOSING, bufferedAmount: 7 });
  assert.include(await next(socket, 'close'), { code: 3000, reason: 'done', wasClean: true });
});

test('Blobs work, in order, where there are any, and are refused where not', async () => {
  const socket = new WebSocket((await echoServer()).url);
  await next(socket, 'open');
  if (runtime === 'gjs') {
    assert.strictEqual(socket.binaryType, 'arraybuffer');
    throws(() => {
      socket.binaryType = 'blob';
    }, 'NotSupportedError');
  } else {
    const received = [];
    socket.onmessage = ({ data }) => received.push(data);
    socket.send(new Blob(['first']));
    socket.send('second');
    await until(() => received.length === 2);
    assert.deepEqual([await received[0].text(), received[1]], ['first', 'second']);
  }
  socket.close();
  assert.strictEqual((await next(socket, 'close')).code, 1005);
});

test('bad arguments throw the standard errors', async () => {
  const { url } = await echoServer();
  for (const args of [
    ['nonsense'],
    ['ftp://127.0.0.1'],
    [`${url}/#a`],
    [url, ['a', 'a']],
    [url, ['echo', 'eCho']],
    [url, 'a b'],
    [],
  ]) {
    throws(() => new WebSocket(...args), 'SyntaxError');
  }
  const socket = new WebSocket(url);
  throws(() => socket.close(1001), 'InvalidAccessError');
  throws(() => socket.close(1000, 'é'.repeat(62)), 'SyntaxError');
  socket.close();
  await next(socket, 'close');
});

test('its errors have their legacy codes, and are DOMExceptions where there are any', async () => {
  const socket = new WebSocket((await echoServer()).url);
  const errors = [() => new WebSocket(''), () => socket.send(''), () => socket.close(1)].map(call =>
    throws(call),
  );
  assert.deepEqual(
    errors.map(({ code }) => code),
    [12, 11, 15],
  );
  assert.isTrue(errors.every(error => error instanceof (globalThis.DOMException ?? Error)));
  socket.close();
});

test('a stray third argument is ignored', async () => {
  const { url } = await echoServer();
  for (const stray of [null, 'stray', 7, { agent: {}, signal: 1 }]) {
    const socket = new WebSocket(url, undefined, stray);
    await next(socket, 'open');
    socket.close();
  }
});

test("Tureen's own Response says that it cannot be constructed", () => {
  for (const args of [[], ['x'], ['x', { status: 200 }]]) {
    throws(() => new Response(...args), 'invalid-argument', /tureen\/globals/);
  }
});

test('a failure is an error event and then a close with 1006', () =>
  leavesNoSocket(async () => {
    const failed = ['error 3', 'close 3 1006'];
    assert.deepEqual(
      await eventsOf(new WebSocket(`ws://127.0.0.1:${await peer(kit => kit.closedPort())}`)),
      failed,
    );
    const { url } = await peer(kit =>
      kit.wsServer({ handleProtocols: () => false }, socket =>
        setTimeout(() => socket.terminate(), 50),
      ),
    );
    assert.deepEqual(await eventsOf(new WebSocket(url, 'wanted')), failed);
    assert.deepEqual(await eventsOf(new WebSocket(url)), ['open 1', ...failed]);
    const early = new WebSocket(url);
    early.close();
    assert.deepEqual(await eventsOf(early), failed);
  }));

test('listeners behave as those of an EventTarget', async () => {
  const socket = new WebSocket((await echoServer({ tls: 'server' })).url, [], {
    session: own(new Session({ tls: { ca: await peer(kit => kit.certificates().ca) } })),
  });
  const [log, scope] = [[], new Scope()];
  const [twice, removed] = [() => log.push('twice'), () => log.push('removed')];
  socket.onopen = () => log.push('replaced');
  for (const listener of [
    twice,
    twice,
    removed,
    { handleEvent: () => log.push('object') },
    () => {
      throw new Error('a listener broke');
    },
  ]) {
    socket.addEventListener('open', listener);
  }
  socket.addEventListener('open', () => log.push('aborted'), { signal: scope.signal });
  socket.removeEventListener('open', removed);
  socket.onopen = () => log.push('handler');
  scope.destroy();
  expectLog('a listener broke');
  await next(socket, 'open');
  assert.deepEqual(log, ['handler', 'twice', 'object']);
});

test('graphql-ws, unmodified, queries and subscribes', async () => {
  const url = await peer(async kit => {
    const server = await kit.wsServer({}, () => {});
    kit.load('graphql-ws/use/ws').useServer(
      {
        schema: kit
          .load('graphql')
          .buildSchema('type Query { soup: String } type Subscription { count: Int }'),
        roots: {
          query: { soup: () => 'miso' },
          subscription: {
            count: () =>
              kit
                .load('stream')
                .Readable.from([1, 2, 3].map(count => ({ count })))
                [Symbol.asyncIterator](),
          },
        },
      },
      server.wss,
    );
    return server.url;
  });
  const client = createClient({ url, webSocketImpl: WebSocket });
  assert.deepEqual(await gather(client.iterate({ query: '{ soup }' })), [
    { data: { soup: 'miso' } },
  ]);
  assert.deepEqual(
    (await gather(client.iterate({ query: 'subscription { count }' }))).map(
      ({ data }) => data.count,
    ),
    [1, 2, 3],
  );
  await client.dispose();
});

test('@stomp/stompjs, unmodified, publishes and subscribes', async () => {
  const port = await peer(kit => {
    const server = kit.load('http').createServer();
    new (kit.load('stomp-broker-js'))({ server, path: '/' });
    return kit.listen(server);
  });
  const received = [];
  const clients = [];
  for (const role of ['subscriber', 'publisher']) {
    const client = new Client({
      webSocketFactory: () => new WebSocket(`ws://127.0.0.1:${port}/`, 'v11.stomp'),
      heartbeatIncoming: 0,
      heartbeatOutgoing: 0,
    });
    await new Promise(resolve => Object.assign(client, { onConnect: resolve }).activate());
    if (role === 'subscriber') client.subscribe('/soup', ({ body }) => received.push(body));
    else client.publish({ destination: '/soup', body: 'ladle' });
    clients.push(client);
  }
  await until(() => received.length > 0);
  assert.deepEqual(received, ['ladle']);
  for (const client of clients) await client.deactivate();
});

test('a listener ends with a scope or a Cancellable, and its options may be one object', async () => {
  const { url } = await echoServer();
  const [scope, cancellable, log] = [new Scope(), new Gio.Cancellable(), []];
  const socket = new WebSocket(url, { protocols: [], headers: { 'X-Soup': 'leek' } });
  for (const signal of [scope.signal, cancellable]) {
    socket.addEventListener('message', ({ data }) => log.push(data), { signal });
  }
  await next(socket, 'open');
  for (const [text, end] of [
    ['both', () => scope.destroy()],
    ['one', () => cancellable.cancel()],
    ['none', () => socket.close()],
  ]) {
    socket.send(text);
    await next(socket, 'message');
    end();
  }
  await next(socket, 'close');
  assert.deepEqual(log, ['both', 'both', 'one']);
});

await serve();
