// Pausing, backpressure and floods.
import { connect, Session, WebsocketServer } from 'tureen';
import {
  assert,
  gather,
  GLib,
  hasCompanion,
  leavesNoSocket,
  own,
  peer,
  rejects,
  runtime,
  serve,
  sleep,
  test,
  testInPackage,
  until,
} from '../harness/spec.js';

/**
 * Sends `count` numbered messages of `size` bytes as fast as they are taken, and closes. It is a
 * server, or a client of `url`.
 */
const sender = options =>
  peer(async (kit, { count, size, url, compression = false, tls }) => {
    let sent = 0;
    async function pour(socket) {
      const filler = kit.load('crypto').randomBytes(size).toString('base64').slice(10, size);
      while (sent < count && socket.readyState === socket.OPEN) {
        await new Promise(resolve => socket.send(String(sent).padEnd(10) + filler, resolve));
        sent++;
      }
      socket.close(1000);
    }
    const settings = { perMessageDeflate: compression };
    if (!url) return { ...(await kit.wsServer({ ...settings, tls }, pour)), sent: () => sent };
    const socket = kit.wsClient(url, settings).on('open', () => pour(socket));
    return { sent: () => sent };
  }, options);

/** Answers the handshake, and then writes all of `frames` in one piece. */
const atOnce = (frames, times = 1) =>
  peer(
    (kit, given, repeat) =>
      kit.rawServer((socket, head) => {
        const bytes = Buffer.concat(given.map(frame => kit.raw.frame(frame)));
        socket.write(kit.raw.acceptance(head));
        socket.once('data', () => socket.write(Buffer.concat(Array(repeat).fill(bytes))));
        kit.raw.answerClose(socket);
      }),
    frames,
    times,
  );

async function opened({ url }, options) {
  const socket = own(await connect(url, options));
  socket.send('go');
  return socket;
}

const numberOf = message => Number(message.slice(0, 10));
const upTo = count => [...Array(count).keys()];
const texts = count => upTo(count).map(index => ({ opcode: 1, data: String(index) }));
const CLOSE = { opcode: 8, hex: '03e8' };

/** How many it has sent by the time that it gets no further. */
async function whenStuck(source) {
  for (let last = -1; ; await sleep(200)) {
    const sent = await source.sent();
    if (sent === last) return sent;
    last = sent;
  }
}

const PLENTY = { count: 600, size: 60_000 };

for (const role of ['client', 'server']) {
  for (const [how, tls, compression] of [
    ['plain', undefined, false],
    ['over TLS, with compression', 'server', true],
  ]) {
    test(`a pause loses nothing: a ${role}, ${how}`, async () => {
      const { ca, server: identity } = await peer(kit => kit.certificates());
      let socket, source;
      if (role === 'client') {
        source = await sender({ ...PLENTY, tls, compression });
        socket = await own(new Session({ tls: { ca } })).connect(source.url, { compression });
      } else {
        const { certificate, key } = identity;
        const server = own(
          await WebsocketServer.listen({ compression, ...(tls && { tls: { certificate, key } }) }),
        );
        [[socket], source] = await Promise.all([
          server.once('connection'),
          sender({ ...PLENTY, url: server.url, compression }),
        ]);
      }
      const seen = [];
      socket.on('message', message => {
        if (seen.push(numberOf(message)) % 100 !== 3) return;
        socket.pause();
        if (seen.length > 3) setTimeout(() => socket.resume(), 5);
      });

      await until(() => socket.paused);
      const sent = await whenStuck(source);
      assert.deepEqual([socket.compression, seen], [compression, [0, 1, 2]]);
      if (hasCompanion) assert.isBelow(sent, PLENTY.count);
      socket.resume();
      assert.include(await socket.closed, { code: 1000, wasClean: true });
      assert.deepEqual(seen, upTo(PLENTY.count));
    });
  }
}

test('the end of a paused connection waits behind the messages that came before it', async () => {
  const socket = await opened(await atOnce([...texts(5), CLOSE]));
  const log = [];
  socket.on('message', message => log.push(message) === 1 && socket.pause());
  socket.on('closed', ({ code }) => log.push(code));
  await until(() => socket.state === 'closed');
  assert.deepEqual(log, ['0']);
  socket.resume();
  await socket.closed;
  assert.deepEqual(log, ['0', '1', '2', '3', '4', 1000]);
});

test('what is sent during a pause and after it reaches the peer', async () => {
  const socket = own(await connect((await peer(kit => kit.wsServer())).url));
  socket.pause();
  socket.send('during');
  await socket.drain();
  socket.resume();
  socket.send('after');
  assert.deepEqual(await socket.once('message'), ['during']);
  assert.deepEqual(await socket.once('message'), ['after']);
});

test('a listener that pauses for each message gets them one at a time, to the end', async () => {
  const socket = await opened(await atOnce([...texts(20), CLOSE]));
  const log = [];
  socket.on('message', async message => {
    socket.pause();
    log.push(message);
    await sleep(1);
    log.push('done');
    socket.resume();
  });
  await until(() => log.length === 40);
  assert.deepEqual(
    log,
    upTo(20).flatMap(index => [String(index), 'done']),
  );
  assert.isTrue((await socket.closed).wasClean);
});

test('a pause holds back a loop too', async () => {
  const socket = await opened(await atOnce([...texts(3), CLOSE]));
  socket.pause();
  const loop = socket[Symbol.asyncIterator]();
  const first = loop.next();
  assert.strictEqual(await Promise.race([first, sleep(200).then(() => 'none')]), 'none');
  socket.resume();
  assert.deepEqual([(await first).value, await gather(loop)], ['0', ['1', '2']]);
});

for (const [name, code] of [
  ['close', 1000],
  ['destroy', 1006],
]) {
  test(`${name} ends a pause, and the connection`, () =>
    leavesNoSocket(async () => {
      const socket = await opened(await atOnce(texts(5000)));
      socket.on('message', message => message === '0' && socket.pause());
      await until(() => socket.paused);
      socket[name]();
      assert.strictEqual((await socket.closed).code, code);
    }));
}

test('a pause does not trip keepalive, which goes on afterwards', async () => {
  async function paused({ url }) {
    const socket = own(await connect(url, { keepaliveInterval: 1, keepalivePongTimeout: 1 }));
    socket.pause();
    return socket;
  }
  const answering = await paused(await peer(kit => kit.wsServer()));
  const socket = await paused(await atOnce([]));
  await sleep(4000);
  assert.strictEqual(answering.state, 'open');
  // Without the companion it reads on, and so knows that this peer is silent.
  if (hasCompanion) assert.strictEqual(socket.state, 'open');
  socket.resume();
  assert.strictEqual((await socket.closed).error.code, 'timeout');
});

test(`a loop that falls behind ${hasCompanion ? 'makes the peer wait' : 'fails'}`, async () => {
  const source = await sender(PLENTY);
  const socket = await connect(source.url, { maxQueuedBytes: 200_000 });
  const seen = [];
  const reading = (async () => {
    for await (const message of socket) {
      if (seen.push(numberOf(message)) === 1) seen.stuckAt = await whenStuck(source);
    }
  })();
  if (!hasCompanion) return rejects(reading, 'too-big');
  await reading;
  assert.isBelow(seen.stuckAt, PLENTY.count);
  assert.deepEqual([...seen], upTo(PLENTY.count));
});

test('a peer that finishes and hangs up meanwhile loses nothing to our pings and sends', async () => {
  const { url, hasHungUp } = await peer(async kit => {
    let isClosed = false;
    const server = await kit.rawServer((socket, head) => {
      socket.on('close', () => (isClosed = true));
      const frames = [...Array(100).fill({ opcode: 1, size: 100 }), { opcode: 8, hex: '03e8' }];
      socket.resume().write(kit.raw.acceptance(head));
      socket.once('data', () =>
        socket.write(Buffer.concat(frames.map(each => kit.raw.frame(each))), () =>
          socket.destroy(),
        ),
      );
    });
    return { ...server, hasHungUp: () => isClosed };
  });
  const socket = await opened({ url }, { keepaliveInterval: 1 });
  const changes = [];
  socket.on('notify', name => changes.push(name));
  socket.pause();
  await until(hasHungUp);
  for (let count = 0; count < 5; count++) {
    await sleep(600);
    if (socket.state === 'open') socket.send(new Uint8Array(1_000_000));
  }
  if (hasCompanion) await rejects(socket.drain(), 'connection', /hung up/);
  assert.strictEqual(socket.keepaliveInterval, 1);
  socket.resume();
  assert.lengthOf(await gather(socket), 100);
  assert.notInclude(changes, 'keepaliveInterval');
});

if (hasCompanion) {
  test('a loop that is behind when it closes still gets all that was sent', async () => {
    const socket = await opened(await atOnce(texts(3000)), { maxQueuedBytes: 16_384 });
    const seen = [];
    for await (const message of socket) if (seen.push(Number(message)) === 20) await socket.close();
    assert.deepEqual(seen, upTo(3000));
  });
}

test('what the peer had sent before a close, and nobody has room for, does not spoil it', async () => {
  const socket = await opened(await atOnce(texts(5000)), { maxQueuedBytes: 1000 });
  assert.include(await socket.close(), { code: 1000, wasClean: true });
  await rejects(gather(socket), 'too-big');
});

if (!hasCompanion) {
  test('what a pause holds is bounded by maxQueuedBytes, and comes before the failure', async () => {
    const socket = await opened(await atOnce(texts(100)), { maxQueuedBytes: 650 });
    const seen = [];
    socket.on('message', message => seen.push(Number(message)));
    socket.pause();
    await until(() => socket.state === 'closed');
    socket.resume();
    assert.deepEqual([(await socket.closed).error.code, seen], ['too-big', upTo(10)]);
  });
}

test('a burst of every kind of message is exact, and in order', async () => {
  const words = ['', 'a', '\ufeffé€', '😀'.repeat(70), 'a\0b', 'z'.repeat(4097), 'ü'.repeat(5000)];
  const frames = [...words.map(data => ({ opcode: 1, data })), { opcode: 2, hex: '00ff' }];
  const only = frames.filter(({ data = '\0' }) => !data.includes('\0') && data.length < 5000);
  for (const some of [frames, only]) {
    const socket = await opened(await atOnce(some, 50));
    const seen = [];
    socket.on('message', data => seen.push(typeof data === 'string' ? data : [...data]));
    await until(() => seen.length === some.length * 50);
    const once = some.map(({ data = [0, 255] }) => data);
    assert.deepEqual(seen, Array(50).fill(once).flat());
  }
});

if (hasCompanion || runtime === 'gjs') {
  const floodTest = testInPackage('nested loop');

  floodTest('during a flood the main loop reaches the priority at which it draws', async () => {
    const socket = await opened(await atOnce([{ opcode: 1, size: 64 }], 300_000));
    let [total, inARow, most] = [0, 0, 0];
    const source = GLib.timeout_add(GLib.PRIORITY_HIGH_IDLE + 50, 1, () => !(inARow = 0));
    own(() => GLib.source_remove(source));
    socket.on('message', () => {
      total++;
      most = Math.max(most, ++inARow);
    });
    await until(() => total === 300_000);
    assert.isBelow(most, 75_000);
  });

  floodTest('a timer can close and cut a connection in the middle of a flood', () =>
    leavesNoSocket(async () => {
      const socket = await opened(await atOnce([{ opcode: 1, size: 64 }], 300_000));
      let total = 0;
      socket.on('message', () => total++);
      await until(() => total > 0);
      socket.close();
      socket.destroy();
      assert.strictEqual((await socket.closed).code, 1006);
      assert.isBelow(total, 300_000);
    }),
  );
}

test('a message in fragments without end is stopped, on any libsoup', async () => {
  const source = await peer(async kit => {
    let sent = 0;
    const server = await kit.rawServer(async (socket, head) => {
      const part = kit.raw.frame({ opcode: 0, fin: false, size: 50_000 });
      socket.resume().write(kit.raw.acceptance(head));
      socket.write(kit.raw.frame({ opcode: 2, fin: false }));
      while (sent < 2000 && !(await new Promise(resolve => socket.write(part, resolve)))) sent++;
    });
    return { ...server, sent: () => sent };
  });
  const socket = await connect(source.url, { maxMessageSize: 100_000 });
  assert.strictEqual((await socket.closed).error.code, 'too-big');
  assert.isBelow(await whenStuck(source), 1000);
});

test('many messages that each fit do not add up to one that is too large', async () => {
  const socket = await connect((await sender({ count: 100, size: 50_000 })).url, {
    maxMessageSize: 50_000,
  });
  assert.lengthOf(await gather(socket), 100);
});

await serve();
