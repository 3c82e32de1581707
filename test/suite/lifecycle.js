// Does things to a pair of connected sockets in seeded random order. A crash or a GLib warning
// fails any test.
import fc from 'fast-check';
import { connect, Scope, Session, WebsocketServer } from 'tureen';
import {
  assert,
  gather,
  gc,
  leavesNoSocket,
  own,
  peer,
  serve,
  sleep,
  test,
  until,
} from '../harness/spec.js';

const ACTIONS = [
  'send',
  'send',
  'sendLarge',
  'drain',
  'once',
  'close',
  'closeAbortably',
  'abort',
  'destroy',
  'drop',
  'collect',
  'yield',
  'yield',
  'keepalive',
];
const scenario = fc.record({
  compression: fc.boolean(),
  steps: fc.array(
    fc.record({
      action: fc.constantFrom(...ACTIONS),
      side: fc.nat(1),
      when: fc.constantFrom('now', 'now', 'message', 'closing'),
    }),
    { maxLength: 12 },
  ),
});

function follow(socket, wait) {
  const side = { socket, scope: new Scope(), sent: 0, received: [], closed: 0, late: [] };
  for (const name of ['message', 'closing', 'error', 'notify', 'closed']) {
    socket.on(name, () => side.closed > 0 && side.late.push(name));
  }
  socket.on('message', data => side.received.push(parseInt(data)));
  socket.on('closed', () => side.closed++);
  wait(gather(socket));
  return side;
}

function act(action, side, wait) {
  const {
    socket,
    scope: { signal },
  } = side;
  const send = padding => {
    if (socket.state === 'open') socket.send(`${side.sent++}${padding}`);
    else assert.throws(() => socket.send(''), /Cannot send/);
  };
  ({
    send: () => send(''),
    sendLarge: () => send(' '.repeat(3_000_000)),
    drain: () => wait(socket.drain({ signal })),
    once: () => wait(socket.once('message', { signal })),
    close: () => wait(socket.close()),
    closeAbortably: () => wait(socket.close(4000, 'why', { signal })),
    abort: () => side.scope.destroy(),
    destroy: () => socket.destroy(),
    drop() {
      let stream = socket.ioStream;
      while (!stream.get_socket) stream = stream.base_iostream ?? stream.base_io_stream;
      if (!stream.get_socket().is_closed() && socket.state === 'open') {
        wait((async () => stream.get_socket().shutdown(true, true))().catch(() => {}));
      }
    },
    collect: gc,
    yield() {},
    keepalive: () => Object.assign(socket, { keepaliveInterval: 30, keepalivePongTimeout: 30 }),
  })[action]();
}

for (const [secure, seed, numRuns] of [
  [false, 6455, 150],
  [true, 7692, 50],
]) {
  test(`any order of actions ends cleanly${secure ? ' over TLS' : ''}`, async () => {
    const certificates = await peer(kit => kit.certificates());
    const server = own(
      await WebsocketServer.listen({
        compression: true,
        tls: secure ? certificates.server : undefined,
      }),
    );
    const client = secure ? own(new Session({ tls: { ca: certificates.ca } })) : { connect };

    await leavesNoSocket(() =>
      fc.assert(
        fc.asyncProperty(scenario, async ({ compression, steps }) => {
          const unexpected = [];
          let pending = 0;
          const wait = promise => {
            pending++;
            promise
              .catch(
                error =>
                  ['connection', 'invalid-state'].includes(error.code) ||
                  error.name === 'AbortError' ||
                  unexpected.push(error),
              )
              .then(() => pending--);
          };
          const [[accepted], connected] = await Promise.all([
            server.once('connection'),
            client.connect(server.url, { compression }),
          ]);
          const sides = [connected, accepted].map(socket => follow(socket, wait));

          for (const { action, side, when } of steps) {
            const stop =
              when === 'now'
                ? act(action, sides[side], wait)
                : sides[side].socket.on(when, () => stop() ?? act(action, sides[side], wait));
            if (action === 'yield') await sleep(1);
          }
          const results = await Promise.all([connected.close(), accepted.closed]);
          await until(() => pending === 0, 'every promise to settle');

          assert.deepEqual(unexpected, []);
          sides.forEach(({ socket, closed, late, received }, index) => {
            assert.deepEqual([socket.state, closed, late], ['closed', 1, []]);
            assert.deepEqual(
              received,
              received.map((_, number) => number),
            );
            if (results[index].wasClean) assert.strictEqual(received.length, sides[1 - index].sent);
          });
        }),
        { seed, numRuns, endOnFailure: true },
      ),
    );
  });
}

await serve();
