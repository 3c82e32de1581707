import { HttpClient, ReconnectingWebsocket, Scope, Session } from 'tureen';
import {
  assert,
  expectLog,
  Gio,
  leavesNoSocket,
  own,
  peer,
  rejects,
  serve,
  sleep,
  test,
  throws,
  until,
} from '../harness/spec.js';

const closedUrl = async () => `ws://127.0.0.1:${await peer(kit => kit.closedPort())}`;

function start(url, options) {
  const socket = own(new ReconnectingWebsocket(url, { minDelay: 20, ...options }));
  const [changes, messages] = [[], []];
  socket.on('state', change => changes.push(change));
  socket.on('message', data => messages.push(data));
  const count = state => changes.filter(change => change.state === state).length;
  return {
    socket,
    changes,
    messages,
    reaches: (state, times = 1) => until(() => count(state) >= times),
  };
}

/** An echo server in a process of its own, which can be killed, started again and frozen. */
const serverProcess = () =>
  peer(async kit => {
    const port = await kit.closedPort();
    let program;
    const launch = () =>
      (program = kit.script(
        `import { WebSocketServer } from 'ws';
    new WebSocketServer({ host: '127.0.0.1', port: ${port} }, () => console.log('up')).on('connection', socket => socket.on('message', data => socket.send(String(data))));`,
        { runtime: 'node' },
      )).line();
    await launch();
    return { url: `ws://127.0.0.1:${port}`, launch, signal: name => program.child.kill(name) };
  });

test('it comes back after the server is killed and restarted, and sends what was queued', async () => {
  const server = await serverProcess();
  const { socket, changes, messages, reaches } = start(server.url, {
    whileDown: 'queue',
    maxDelay: 100,
  });
  socket.on('state', ({ state }) => state === 'open' && socket.send('login'));
  await until(() => messages.length === 1);
  await server.signal('SIGKILL');
  await reaches('waiting');
  assert.deepEqual(
    changes.slice(0, 3).map(({ state }) => state),
    ['connecting', 'open', 'waiting'],
  );
  assert.deepEqual(
    [changes[2].close.code, changes[2].error.code, socket.socket],
    [1006, 'connection', null],
  );
  socket.send('a');
  socket.send('b');
  await server.launch();
  await until(() => messages.length === 4);
  assert.deepEqual(messages, ['login', 'login', 'a', 'b']);
});

test('it comes back after the peer goes silent', async () => {
  const server = await serverProcess();
  const { socket, changes, messages, reaches } = start(server.url, {
    keepaliveInterval: 1,
    keepalivePongTimeout: 1,
  });
  await reaches('open');
  await server.signal('SIGSTOP');
  await reaches('waiting');
  assert.strictEqual(changes[2].error.code, 'timeout');
  await server.signal('SIGCONT');
  await reaches('open', 2);
  socket.send('again');
  await until(() => messages[0] === 'again');
});

test('delays double up to maxDelay, with jitter, until shouldReconnect gives up', async () => {
  const { socket, changes, reaches } = start(await closedUrl(), {
    minDelay: 10,
    maxDelay: 40,
    shouldReconnect: ({ attempt }) => attempt <= 14,
  });
  await reaches('destroyed');
  const delays = changes.filter(({ state }) => state === 'waiting').map(({ delay }) => delay);
  assert.lengthOf(delays, 14);
  delays.forEach((delay, index) =>
    assert.isTrue(
      delay <= Math.min(10 << index, 40) && delay >= Math.min(10 << index, 40) / 2,
      String(delays),
    ),
  );
  assert.isAbove(new Set(delays.slice(2)).size, 1);
  assert.strictEqual(socket.state, 'destroyed');
});

test('it retries at once when the network monitor reports the network back', async () => {
  const { changes, reaches } = start(await closedUrl(), { minDelay: 600_000 });
  await reaches('waiting');
  Gio.NetworkMonitor.get_default().emit('network-changed', false);
  await sleep(200);
  assert.lengthOf(changes, 2);
  Gio.NetworkMonitor.get_default().emit('network-changed', true);
  await reaches('waiting', 2);
});

test('while down, send is refused by default, and a queue is bounded', async () => {
  const url = await closedUrl();
  throws(() => start(url).socket.send('a'), 'invalid-state');
  const { socket } = start(url, { whileDown: 'queue', maxQueuedBytes: 200 });
  socket.send('a'.repeat(100));
  throws(() => socket.send('a'.repeat(100)), 'too-big');
  socket.destroy();
  throws(() => socket.send('a'), 'invalid-state');
  for (const args of [
    ['nonsense'],
    [url, { minDelay: 0 }],
    [url, { whileDown: 'drop' }],
    [url, { session: {} }],
    [url, { protocols: [' '] }],
    [url, { timeout: -1 }],
  ]) {
    throws(() => new ReconnectingWebsocket(...args), 'invalid-argument');
  }
});

test('destroy, a signal or the end of its session stops it in any state', async () => {
  const [open, silent] = [
    await peer(kit => kit.wsServer()),
    await peer(kit => kit.rawServer(() => {})),
  ];
  for (const [url, state] of [
    [open.url, 'open'],
    [silent.url, 'connecting'],
    [await closedUrl(), 'waiting'],
  ]) {
    await leavesNoSocket(async () => {
      const [scope, session] = [new Scope(), new Session()];
      const all = [start(url), start(url, { signal: scope.signal }), start(url, { session })];
      for (const each of all) await each.reaches(state);
      const pending = rejects(all[0].socket.once('message'), 'invalid-state');
      for (const thing of [all[0].socket, all[0].socket, scope, session]) thing.destroy();
      for (const each of all) await each.reaches('destroyed');
      await Promise.all([pending, sleep(60)]);
      for (const { changes } of all) assert.strictEqual(changes.at(-1).state, 'destroyed');
    });
  }
});

test('a function is asked for the address before each attempt', async () => {
  const { url } = await peer(kit =>
    kit.wsServer({}, (socket, { url: path, headers }) => {
      socket.send([path, headers.authorization, headers['x-kept'], socket.protocol].join());
      socket.close();
    }),
  );
  const answers = [
    `${url}/1`,
    { href: `${url}/2` },
    { url: `${url}/3`, headers: { authorization: 'new' }, protocols: 'token' },
  ];
  const { messages } = start(async () => answers.shift() ?? new Promise(() => {}), {
    headers: { 'Authorization': 'old', 'X-Kept': 'k' },
  });
  await until(() => messages.length === 3);
  assert.deepEqual(messages, ['/1,old,k,', '/2,old,k,', '/3,new,k,token']);
});

test('a function that fails, hangs or gives nonsense fails that attempt alone', async () => {
  const { url } = await peer(kit => kit.wsServer());
  const [failure, signals] = [new Error('no token'), []];
  const ended = new Session();
  ended.destroy();
  const answers = [
    () => {
      throw failure;
    },
    () => ended.fetch('http://127.0.0.1/'),
    () => new Promise(() => {}),
    () => undefined,
    () => ({ uri: url }),
  ];
  const { changes, reaches } = start(
    ({ signal }) => signals.push(signal) && (answers.shift() ?? (() => url))(),
    { timeout: 1500, maxDelay: 20 },
  );
  await reaches('open');
  const errors = changes.filter(({ state }) => state === 'waiting').map(({ error }) => error);
  assert.deepEqual(
    errors.slice(0, 5).map(({ code }) => code),
    ['connection', 'connection', 'timeout', 'invalid-argument', 'invalid-argument'],
  );
  assert.deepEqual([errors[0].cause === failure, signals[2].aborted], [true, true]);
});

test('destroying it while the function is at work opens nothing', () =>
  leavesNoSocket(async () => {
    const { url } = await peer(kit => kit.wsServer());
    let asked;
    const { socket, changes } = start(
      ({ signal }) =>
        new Promise(resolve => {
          asked = { signal, resolve };
        }),
    );
    await until(() => asked);
    socket.destroy();
    asked.resolve(url);
    await sleep(50);
    assert.deepEqual(
      [asked.signal.aborted, changes.map(({ state }) => state)],
      [true, ['connecting', 'destroyed']],
    );
  }));

test("it goes on after a layer's error, and ends with its session", async () => {
  const failure = new Error('The keyring is locked');
  const session = own(new HttpClient({ use: [() => Promise.reject(failure)] }));
  const url = await closedUrl();
  const plain = start(url, { session });
  const asking = start(() => session.json(url.replace('ws', 'http')), { session });
  for (const { reaches } of [plain, asking]) await reaches('waiting', 2);
  assert.include(plain.changes[1].error, { code: 'connection', cause: failure });
  session.destroy();
  for (const { reaches } of [plain, asking]) await reaches('destroyed');
});

test("it waits as long as a refusal's Retry-After asks", async () => {
  const { url } = await peer(kit =>
    kit.httpServer((_, response) => response.writeHead(429, { 'Retry-After': 3600 }).end()),
  );
  const options = { minDelay: undefined, maxDelay: 100 };
  const { changes, reaches } = start(url.replace('http', 'ws'), options);
  await reaches('waiting');
  assert.include(changes[1], { delay: 3_600_000 });
  await sleep(300);
  assert.lengthOf(changes, 2);
});

test('a change of routes while it is open does not shorten the wait after that', async () => {
  const { url } = await peer(kit => kit.wsServer());
  const { socket, changes, reaches } = start(url, { minDelay: 600_000 });
  await reaches('open');
  Gio.NetworkMonitor.get_default().emit('network-changed', true);
  await socket.socket.close();
  await reaches('waiting');
  await sleep(600);
  assert.lengthOf(changes, 3);
  Gio.NetworkMonitor.get_default().emit('network-changed', true);
  await reaches('open', 2);
});

const numbering = () =>
  peer(kit =>
    kit.wsServer({}, socket =>
      socket.on('message', text => [...String(text)].forEach(each => socket.send(each))),
    ),
  );

test('messages wait for the next reader, but only once the program has begun to read', async () => {
  const feed = own(new ReconnectingWebsocket((await numbering()).url));
  await until(() => feed.state === 'open');
  feed.send('0');
  await feed.socket.once('message');
  feed.send('123');
  const messages = [];
  while (messages.push(...(await feed.once('message', { timeout: 20_000 }))) < 3) await sleep(30);
  assert.deepEqual(messages, ['1', '2', '3']);
});

test('a program that has stopped reading is told of what it loses, and stays connected', async () => {
  const feed = own(new ReconnectingWebsocket((await numbering()).url, { maxQueuedBytes: 200 }));
  await until(() => feed.state === 'open');
  let count = 0;
  feed.socket.on('message', () => count++);
  expectLog('maxQueuedBytes');
  feed.send('123456789');
  await feed.once('message');
  await until(() => count === 9);
  feed.send('a');
  assert.deepEqual(await feed.once('message'), ['a']);
});

await serve();
