import {
  connect,
  prepareClientHandshake,
  processServerHandshake,
  promisify,
  signals,
  verifyClientHandshake,
  WebsocketConnection,
  WebsocketServer,
} from 'tureen';
import {
  assert,
  collect,
  expectLog,
  gather,
  Gio,
  GLib,
  hasCompanion,
  hex,
  isVendored,
  leavesNoSocket,
  load,
  megabytesInUse,
  own,
  peer,
  rejects,
  runtime,
  serve,
  sleep,
  test,
  throws,
  until,
  volumeTest,
} from '../harness/spec.js';

const Soup = load('Soup', '3.0');
const echoServer = (options = {}) => peer((kit, given) => kit.wsServer(given), options);
const echoing = async options =>
  own(await connect((await echoServer({ perMessageDeflate: true })).url, options));
/** Accepts, and then neither reads nor writes until told to. */
const stalledServer = () =>
  peer(async kit => {
    let socket;
    const { url } = await kit.wsServer({}, accepted => (socket = accepted).pause());
    return {
      url,
      drop: () => socket.terminate(),
      async countBytes() {
        let bytes = 0;
        socket
          .on('message', data => {
            bytes += data.length;
          })
          .resume();
        return [(await kit.once(socket, 'close'))[0], bytes];
      },
    };
  });

function record(socket) {
  const log = [];
  for (const name of ['message', 'closing', 'error', 'closed']) {
    socket.on(name, value => log.push(value?.code ? `${name} ${value.code}` : name));
  }
  return log;
}

async function unixStreams() {
  const address = Gio.UnixSocketAddress.new(`${await peer(kit => kit.folder())}/socket`);
  const listener = new Gio.SocketListener();
  listener.add_address(address, Gio.SocketType.STREAM, Gio.SocketProtocol.DEFAULT, null);
  const [[accepted], connected] = await Promise.all([
    promisify(listener, 'accept')(),
    promisify(new Gio.SocketClient(), 'connect')(address),
  ]);
  listener.close();
  return [connected, accepted];
}

test('a connection works over a Unix socket, with an extension, and tells its properties', async () => {
  const streams = await unixStreams();
  const [client, server] = ['client', 'server'].map((type, index) => {
    const deflate = new Soup.WebsocketExtensionDeflate();
    deflate.configure(index + 1, null);
    return new WebsocketConnection({
      stream: streams[index],
      type,
      uri: 'ws://app/bus',
      origin: 'app://a',
      protocol: 'chat',
      extensions: [deflate],
    });
  });
  await collect();
  assert.include(client, {
    connectionType: 'client',
    uri: 'ws://app/bus',
    origin: 'app://a',
    protocol: 'chat',
    ioStream: streams[0],
    compression: true,
    closeCode: null,
    closeData: null,
  });
  assert.instanceOf(server.extensions[0], Soup.WebsocketExtensionDeflate);
  assert.instanceOf(server.native, Soup.WebsocketConnection);

  client.sendText('text');
  client.sendBinary(Uint8Array.of(1, 2));
  client.sendMessage('text', Uint8Array.of(0xc3, 0xa9, 0));
  client.sendMessage('binary', 'é');
  client.sendMessage('text', new Uint8Array(0));
  client.close(4321, 'über');
  assert.deepEqual(
    (await gather(server)).map(data => (typeof data === 'string' ? data : `0x${hex(data)}`)),
    ['text', '0x0102', 'é\0', '0xc3a9', ''],
  );
  assert.include(server, { state: 'closed', closeCode: 4321, closeData: 'über' });
  await client.closed;
});

test('a connection works over the pipes of a subprocess, and can be destroyed', async () => {
  const [there, back] = [0, 1].map(() =>
    Gio.Subprocess.new(['cat'], Gio.SubprocessFlags.STDIN_PIPE | Gio.SubprocessFlags.STDOUT_PIPE),
  );
  const client = new WebsocketConnection({
    stream: Gio.SimpleIOStream.new(back.get_stdout_pipe(), there.get_stdin_pipe()),
    type: 'client',
  });
  const server = new WebsocketConnection({
    stream: Gio.SimpleIOStream.new(there.get_stdout_pipe(), back.get_stdin_pipe()),
    type: 'server',
  });
  client.send('piped');
  await client.drain();
  assert.deepEqual(await server.once('message'), ['piped']);
  client.destroy();
  assert.strictEqual((await server.closed).error.code, 'connection');
});

test('a stream, extension or connection that cannot be used is refused', async () => {
  const [stream, other] = await unixStreams();
  const file = Gio.File.new_for_path(`${await peer(kit => kit.folder())}/file`).create_readwrite(
    0,
    null,
  );
  for (const init of [
    undefined,
    {},
    { stream: {} },
    { stream },
    { stream, type: 'both' },
    { stream: file, type: 'client' },
    { stream, type: 'client', uri: 'ws:' },
    { stream, type: 'client', extensions: [stream] },
    { native: stream },
  ]) {
    throws(() => new WebsocketConnection(init), 'invalid-argument');
  }
  const socket = own(new WebsocketConnection({ stream, type: 'client' }));
  throws(() => new WebsocketConnection({ stream, type: 'client' }), 'invalid-argument');
  throws(() => new WebsocketConnection({ native: socket.native }), 'invalid-argument');
  other.close(null);
  throws(() => new WebsocketConnection({ stream: other, type: 'server' }), 'invalid-argument');
});

test('what cannot be sent or set is refused, and the connection stays open', async () => {
  const socket = await echoing();
  for (const data of [undefined, null, 5, {}, [1]]) {
    throws(() => socket.send(data), 'invalid-argument');
  }
  throws(() => socket.sendText(Uint8Array.of(1)), 'invalid-argument');
  throws(() => socket.sendBinary('a'), 'invalid-argument');
  throws(() => socket.sendMessage('text', Uint8Array.of(0xff)), 'invalid-argument');
  throws(() => socket.sendMessage('ping', 'a'), 'invalid-argument');
  throws(() => socket.on('open', () => {}), 'invalid-argument');
  for (const values of [
    { maxMessageSize: 0 },
    { maxIncomingPayloadSize: 0 },
    { keepaliveInterval: -1 },
    { keepalivePongTimeout: '1' },
  ]) {
    throws(() => Object.assign(socket, values), 'invalid-argument');
  }
  for (const args of [
    [0],
    [999],
    [1004],
    [1005],
    [1006],
    [1011],
    [1012],
    [1015],
    [2999],
    [5000],
    [3000.5],
    ['1000'],
    [1000, 'é'.repeat(62)],
    [1000, 'a\0'],
    [1000, 5],
    [null, 'why'],
  ]) {
    await rejects(socket.close(...args), 'invalid-argument');
  }
  assert.deepEqual(await socket.close(1000, `${'é'.repeat(61)}a`), {
    code: 1000,
    reason: `${'é'.repeat(61)}a`,
    wasClean: true,
  });
});

test('a server may close with 1011 but not with 1010', async () => {
  const server = own(await WebsocketServer.listen());
  const [[accepted], client] = await Promise.all([server.once('connection'), connect(server.url)]);
  await rejects(accepted.close(1010), 'invalid-argument');
  await accepted.close(1011);
  assert.deepEqual(await client.closed, { code: 1011, reason: '', wasClean: true });
});

test('properties can be set, and each change is notified', async () => {
  const socket = await echoing();
  const log = [];
  socket.on('notify', name => log.push(`${name} ${socket[name]}`));
  Object.assign(socket, {
    keepaliveInterval: 9,
    keepalivePongTimeout: 8,
    maxMessageSize: 7000,
    maxIncomingPayloadSize: 600,
  });
  await socket.close();
  assert.deepEqual(log, [
    'keepaliveInterval 9',
    'keepalivePongTimeout 8',
    'maxIncomingPayloadSize 7000',
    'maxMessageSize 7000',
    'maxIncomingPayloadSize 600',
    'state closing',
    'state closed',
  ]);
});

test('a second close is harmless, a late send is refused, and closed comes once', async () => {
  const socket = await echoing();
  const log = record(socket);
  const closes = [socket.close(4000), socket.close(4001)];
  assert.strictEqual(socket.state, 'closing');
  throws(() => socket.send('late'), 'invalid-state');
  assert.deepEqual(
    (await Promise.all([...closes, socket.closed.then(() => socket.close())])).map(
      ({ code }) => code,
    ),
    [4000, 4000, 4000],
  );
  throws(() => socket.send('late'), 'invalid-state');
  socket.destroy();
  await sleep(20);
  assert.deepEqual(log, ['closing', 'closed 4000']);
});

test('a close without a code is 1005, and a dropped connection 1006 with an error', async () => {
  assert.deepEqual(await (await echoing()).close(null), { code: 1005, reason: '', wasClean: true });

  const server = await stalledServer();
  const socket = await connect(server.url);
  const [log, loop, once] = [
    record(socket),
    rejects(gather(socket), 'connection'),
    rejects(socket.once('message'), 'connection'),
  ];
  await server.drop();
  await Promise.all([loop, once]);
  assert.deepEqual(log, ['error connection', 'closed 1006']);
  assert.include(await socket.closed, { code: 1006, wasClean: false });
});

test('destroy is synchronous, also from inside a listener, and ends a loop quietly', () =>
  leavesNoSocket(async () => {
    const socket = await echoing();
    const [log, loop] = [record(socket), gather(socket)];
    socket.on('message', () => socket.destroy());
    for (const text of 'abc') socket.send(text);
    assert.deepEqual(await socket.closed, { code: 1006, reason: '', wasClean: false });
    assert.deepEqual([await loop, log], [[], ['message', 'closed 1006']]);
  }));

// GJS never lets go of what a WeakRef has seen. There, the soak shows it.
if (runtime === 'node') {
  test('connections and servers that have ended can be collected', async () => {
    const references = await (async () => {
      const server = await WebsocketServer.listen({ accept: () => true });
      const [[accepted], socket] = await Promise.all([
        server.once('connection'),
        connect(server.url),
      ]);
      await server.close();
      await socket.closed;
      return [server, accepted, socket].map(each => new WeakRef(each));
    })();
    await until(async () => (await collect()) ?? references.every(reference => !reference.deref()));
  });
}

test('a listener that throws stops neither the others nor the connection', async () => {
  const socket = await echoing();
  socket.on('message', () => {
    throw new Error('a listener broke');
  });
  expectLog('a listener broke');
  for (const text of 'ab') {
    socket.send(text);
    assert.deepEqual(await socket.once('message'), [text]);
  }
});

test('close gives up on a silent peer after its timeout, or on an abort', async () => {
  const { url } = await stalledServer();
  const { code, error } = await (await connect(url)).close(1000, '', { timeout: 30 });
  assert.deepEqual([code, error.code], [1006, 'timeout']);

  const [socket, cancellable] = [await connect(url), new Gio.Cancellable()];
  const closing = rejects(socket.close(1000, '', { signal: cancellable }), 'AbortError');
  cancellable.cancel();
  await closing;
  assert.strictEqual(socket.state, 'closed');
});

test('drain waits for a slow peer, and close loses nothing that is queued for longer than libsoup would wait', async () => {
  const server = await stalledServer();
  const socket = await connect(server.url);
  await socket.drain();
  for (let count = 0; count < 40; count++) socket.send(new Uint8Array(1_000_000));
  await rejects(socket.drain({ timeout: 100 }), 'timeout');
  const [drained, closed] = [socket.drain(), socket.close()];
  await sleep(6200);
  assert.deepEqual(await server.countBytes(), [1000, 40_000_000]);
  await drained;
  assert.isTrue((await closed).wasClean);
});

test('drain and close finish while the main loop never rests', async () => {
  const server = own(await WebsocketServer.listen());
  server.on('connection', socket => socket.on('message', data => socket.send(data)));
  const busy = await connect(server.url);
  busy.on('message', data => busy.send(data));
  busy.send('ping-pong');

  const socket = await echoing();
  for (const size of [1, 300_000]) {
    socket.send(new Uint8Array(size));
    await socket.drain({ timeout: 10_000 });
  }
  socket.send(new Uint8Array(300_000));
  assert.isTrue((await socket.close(1000, '', { timeout: 10_000 })).wasClean);
});

test('drain rejects if the peer closes without reading what is queued', async () => {
  const server = await peer(async kit => {
    let socket;
    const { url } = await kit.rawServer((accepted, head) =>
      (socket = accepted).write(kit.raw.acceptance(head)),
    );
    return { url, close: () => void socket.end(kit.raw.frame({ opcode: 8, hex: '03e8' })) };
  });
  const socket = await connect(server.url);
  socket.send(new Uint8Array(40_000_000));
  await Promise.all([rejects(socket.drain(), 'invalid-state'), server.close()]);
  await rejects(socket.drain(), 'invalid-state');
});

test('close runs no promise job in the middle of its caller', async () => {
  const [socket, order] = [await echoing(), []];
  await new Promise(resolve =>
    setTimeout(() => {
      Promise.resolve().then(() => order.push('job'));
      resolve(socket.close());
      order.push('caller');
    }),
  );
  assert.deepEqual(order, ['caller', 'job']);
});

test('a sender that drains stays in bounded memory, and drain rejects if the connection is lost', async () => {
  const server = await stalledServer();
  const [socket, block, before] = [
    await connect(server.url),
    new Uint8Array(1_000_000),
    megabytesInUse(),
  ];
  let sent = 0;
  const sending = rejects(
    (async () => {
      for (; sent < 1000; sent++) {
        socket.send(block);
        await socket.drain();
      }
    })(),
    'connection',
  );
  await sleep(500);
  assert.isBelow(sent, 40);
  assert.isBelow(megabytesInUse() - before, 60);
  await server.drop();
  await sending;
  await rejects(socket.drain(), 'connection');
});

test('a loop that falls past maxQueuedBytes gets what was queued, then too-big', async () => {
  const socket = await echoing({ maxQueuedBytes: 1000 });
  for (let count = 0; count < 50; count++) socket.send(String(count).padEnd(36));
  assert.strictEqual((await socket.closed).error.code, 'too-big');
  const seen = [];
  await rejects(
    (async () => {
      for await (const data of socket) seen.push(Number(data));
    })(),
    'too-big',
    /maxQueuedBytes/,
  );
  assert.deepEqual(seen, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
});

test(
  hasCompanion
    ? 'pong has its true payload, and collections afterwards do no harm'
    : 'pong says how to build the companion',
  async () => {
    const { url } = await peer(kit =>
      kit.wsServer({}, socket =>
        socket.on('message', () =>
          ['hello', '', '\0'.repeat(125)].forEach(data => socket.pong(data)),
        ),
      ),
    );
    const socket = own(await connect(url, { keepaliveInterval: 1 }));
    throws(() => signals(socket.native).on('pong', () => {}), 'unsupported');
    if (!hasCompanion) {
      return throws(
        () => socket.on('pong', () => {}),
        'unsupported',
        isVendored ? /loads none/ : /npx tureen build/,
      );
    }
    const payloads = [];
    socket.on('pong', payload => payloads.push(payload));
    socket.send('');
    await until(async () => (await collect()) ?? payloads.length >= 4);
    const texts = payloads.map(payload => new TextDecoder().decode(payload));
    assert.deepEqual(
      texts.filter(text => !text.startsWith('libsoup')),
      ['hello', '', '\0'.repeat(125)],
    );
  },
);

// The usual burst is still larger than `maxQueuedBytes`, and than what makes GJS collect.
for (const [reader, long] of [
  ['listener', 1_000_000],
  ['loop', 1_000_000],
  ['series of once()', 200_000],
]) {
  // Without a nested loop, only a listener can run during a burst.
  if (isVendored && reader !== 'listener') continue;
  const name = `a burst of %d messages reaches a ${reader} whole and in order`;
  volumeTest(name, { usual: 80_000, long }, async count => {
    const { url } = await peer(
      (kit, total) =>
        kit.rawServer((socket, head) => {
          const burst = Buffer.alloc(66 * total, ' ');
          for (let index = 0; index < total; index++) {
            burst.write(`\x81\x40${index}`, index * 66, 'latin1');
          }
          socket.resume().write(kit.raw.acceptance(head));
          socket.write(burst);
          socket.end(kit.raw.frame({ opcode: 8, hex: '03e8' }));
        }),
      count,
    );
    const socket = await connect(url, { maxQueuedBytes: 4_000_000 });
    let next = 0;
    const take = data => {
      if (data.length === 64 && Number(data) === next) next++;
    };
    if (reader === 'listener') socket.on('message', take);
    else if (reader === 'loop') for await (const data of socket) take(data);
    else while (next < count) take(...(await socket.once('message')));
    assert.deepEqual([(await socket.closed).code, next], [1000, count]);
  });
}

for (const compression of [false, true]) {
  const possible = hasCompanion || !compression;

  test(`the low-level server handshake${compression ? ' with compression' : ''} ${possible ? 'serves ws' : 'needs the companion'}`, async () => {
    const server = new Soup.Server();
    own(() => server.disconnect());
    const refusals = [];
    own(signals(server)).on('request-read', message => {
      try {
        const agreed = processServerHandshake(message, { protocols: ['chat'], compression });
        own(signals(message)).on('wrote-informational', () => {
          const socket = own(
            new WebsocketConnection({
              stream: message.steal_connection(),
              type: 'server',
              ...agreed,
            }),
          );
          socket.on('message', data =>
            socket.send(`${socket.protocol} ${socket.compression} ${data}`),
          );
        });
      } catch (error) {
        refusals.push(error.status ?? error.code);
      }
    });
    server.listen_local(0, Soup.ServerListenOptions.IPV4_ONLY);
    const replies = await peer(async (kit, url) => {
      const all = [];
      for (const options of [
        { protocols: ['chat'] },
        { protocols: ['other'] },
        { origin: 'https://page.test' },
      ]) {
        const socket = kit
          .wsClient(url, { perMessageDeflate: { threshold: 0 }, ...options })
          .on('open', () => socket.send('hi'));
        all.push(
          await kit.once(socket, 'message').then(
            ([data]) => String(data),
            () => 'refused',
          ),
        );
      }
      return all;
    }, `ws://127.0.0.1:${server.get_uris()[0].get_port()}`);
    assert.deepEqual(replies, [
      possible ? `chat ${compression} hi` : 'refused',
      'refused',
      'refused',
    ]);
    assert.deepEqual(refusals, possible ? [400, 403] : Array(3).fill('unsupported'));
  });

  test(`the low-level client handshake${compression ? ' with compression' : ''} ${possible ? 'verifies the reply of ws' : 'needs the companion'}`, async () => {
    const message = Soup.Message.new('GET', (await echoServer({ perMessageDeflate: true })).url);
    throws(() => verifyClientHandshake(message), 'invalid-argument');
    throws(() => prepareClientHandshake({}), 'invalid-argument');
    const prepare = () =>
      prepareClientHandshake(message, { origin: 'app://me', protocols: ['chat'], compression });
    if (!possible) return throws(prepare, 'unsupported');
    prepare();
    assert.strictEqual(throws(() => verifyClientHandshake(message), 'handshake').status, 0);

    let agreed;
    const cancellable = new Gio.Cancellable();
    own(signals(message)).on('got-informational', () => {
      agreed = verifyClientHandshake(message);
      cancellable.cancel();
    });
    await rejects(
      promisify(new Soup.Session(), 'send')(message, GLib.PRIORITY_DEFAULT, {
        signal: cancellable,
      }),
      'AbortError',
    );
    assert.deepEqual([agreed.protocol, agreed.extensions.length], ['chat', Number(compression)]);
  });
}

await serve();
