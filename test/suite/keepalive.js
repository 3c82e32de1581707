// Keepalive ends a peer that shows no life, and no other.
import { connect, WebsocketServer } from 'tureen';
import { assert, collect, own, peer, serve, sleep, test } from '../harness/spec.js';

/** Silence for 4 s ends a connection. */
const KEEPALIVE = { keepaliveInterval: 1, keepalivePongTimeout: 2 };

/**
 * A connection in either role, to a bare socket that answers no ping. `act(kit, socket, masked)`
 * runs as the peer.
 */
async function facing(role, act) {
  if (role === 'client') {
    const { url } = await peer(
      (kit, source) =>
        kit.rawServer((socket, head) => {
          socket.write(kit.raw.acceptance(head));
          (0, eval)(source)(kit, socket, false);
        }),
      String(act),
    );
    return own(await connect(url, KEEPALIVE));
  }
  const server = own(await WebsocketServer.listen(KEEPALIVE));
  const accepted = server.once('connection');
  await peer(
    async (kit, port, source) => {
      const socket = kit.rawClient(port);
      socket.write(kit.raw.request());
      await kit.raw.readHead(socket);
      (0, eval)(source)(kit, socket, true);
    },
    server.port,
    String(act),
  );
  return (await accepted)[0];
}

const inBothRoles = body => Promise.all(['client', 'server'].map(body));

test('a silent peer ends as 1006, and one that answers stays', async () => {
  const alive = own(await connect((await peer(kit => kit.wsServer())).url, KEEPALIVE));
  await inBothRoles(async role => {
    const { code, error } = await (await facing(role, () => {})).closed;
    assert.deepEqual([code, error.code], [1006, 'timeout']);
  });
  await collect();
  await sleep(2500);
  assert.strictEqual(alive.state, 'open');
});

test('a frame that trickles in over 8 s is delivered', () =>
  inBothRoles(async role => {
    const socket = await facing(role, async (kit, peerSocket, masked) => {
      for (const byte of kit.raw.frame({ opcode: 1, size: 38 }, masked)) {
        peerSocket.write(Buffer.of(byte));
        await kit.sleep(200);
      }
    });
    assert.deepEqual(await socket.once('message'), ['a'.repeat(38)]);
  }));

test('an upload that is read over 8 s gets through, as one message or as many', () =>
  Promise.all(
    [1, 2000].map(count =>
      inBothRoles(async role => {
        const socket = await facing(role, (kit, peerSocket, masked) => {
          let size = 0;
          const timer = setInterval(() => {
            size += peerSocket.read(Math.min(peerSocket.readableLength, 65_536) || 1)?.length ?? 0;
            if (size < 8_000_000) return;
            clearInterval(timer);
            peerSocket.write(kit.raw.frame({ opcode: 1, data: 'got it' }, masked));
          }, 60);
          kit.onCleanUp(() => clearInterval(timer));
        });
        for (let index = 0; index < count; index++) socket.send(new Uint8Array(8_000_000 / count));
        assert.deepEqual(await socket.once('message'), ['got it']);
      }),
    ),
  ));

test('a peer that stops taking an upload ends, and small sends do not keep a silent one', () =>
  inBothRoles(async role => {
    const [stalled, chatty] = [
      await facing(role, () => {}),
      await facing(role, (_, peerSocket) => peerSocket.resume()),
    ];
    stalled.send(new Uint8Array(20_000_000));
    const timer = setInterval(() => chatty.state === 'open' && chatty.send('anyone?'), 20);
    own(() => clearInterval(timer));
    for (const socket of [stalled, chatty]) {
      assert.strictEqual((await socket.closed).error.code, 'timeout');
    }
  }));

await serve();
