// Each limit of docs/reference.md, at its default, in a process whose data is capped at 512 MiB.
// An input comes in large pieces, and in pieces of one byte. Those take long, so they meet a
// smaller limit, of which any waste for each piece would still pass the cap.
import { startBus } from '../harness/buses.js';
import { folder, site } from '../harness/sites.js';
import { assert, hasCompanion, peer, script, serve, test, volumeTest } from '../harness/spec.js';

/** From version 24 on, Node reserves 512 MiB for code as it starts, which the cap would count. */
const RESERVED_MIB = parseInt(globalThis.process?.versions.node) >= 24 ? 512 : 0;
const CAP = { shell: `ulimit -d ${(512 + RESERVED_MIB) * 1024}`, timeout: 500_000 };
const TINY = { usual: 10_000, long: 100_000 };

/** Runs `body` under the cap, and gives what it writes. `code(promise)` writes an error's code. */
async function capped(body, env) {
  const { status, stdout, stderr } = await script(
    `import * as tureen from 'tureen';
    import { Gio, write } from '#runtime';
    const { connect, exec, HttpClient, HttpServer, HttpSession, lines, serverSentEvents, signals } = tureen;
    const code = promise => promise.then(() => write('passed'), error => write(error.code ?? error));
    const drain = async items => { for await (const item of items); };
    ${body}`,
    { ...CAP, env },
  );
  assert.deepEqual([status, stderr], [0, ''], stdout);
  return stdout.trim().split('\n');
}

/** Its replies have no end. The path is the text of a piece, and how often that is repeated. */
const endless = () =>
  peer(kit =>
    kit.rawServer((socket, head) => {
      const [, text, times] = head.split(' ')[1].split('/').map(decodeURIComponent);
      const piece = text.repeat(times);
      const chunk = `${piece.length.toString(16)}\r\n${piece}\r\n`;
      const block = chunk.repeat(Math.ceil(60_000 / chunk.length));
      const pour = () => socket.write(block, error => error || setImmediate(pour));
      socket.write('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n', pour);
    }),
  );

test('maxBodySize', async () => {
  const url = `${(await endless()).http}/a/1000000`;
  assert.deepEqual(
    await capped(`await code(new HttpClient().request('${url}'));
      await code((await new HttpSession().fetch('${url}')).bytes());`),
    ['too-big', 'too-big'],
  );
});

test('maxLineLength, for a line and for an event, and maxOutputSize', async () => {
  const { http } = await endless();
  assert.deepEqual(
    await capped(`const api = new HttpClient();
      await code(drain(lines(await api.stream('${http}/a/1000000'))));
      await code(drain(serverSentEvents(await api.stream('${http}/data:${'a'.repeat(999)}%0A/99'))));
      await code(exec(['cat', '/dev/zero']));`),
    ['too-big', 'too-big', 'too-big'],
  );
});

for (const [name, call] of Object.entries({
  'maxBodySize of a request': 'api.request(url, { maxBodySize: limit })',
  'maxBodySize of a fetch': '(await new HttpSession({ maxBodySize: limit }).fetch(url)).bytes()',
  'maxLineLength of a line': 'drain(lines(await api.stream(url), { maxLineLength: limit }))',
  'maxLineLength of an event':
    "drain(serverSentEvents(await api.stream('/data%0A/1'), { maxLineLength: limit }))",
  'maxOutputSize': "exec(['dd', 'if=/dev/zero', 'bs=1'], { maxOutputSize: limit })",
})) {
  volumeTest(`${name}, at %d bytes that come one by one`, TINY, async limit => {
    const { http } = await endless();
    assert.deepEqual(
      await capped(`const [url, limit] = ['${http}/a/1', ${limit}];
        const api = new HttpClient({ baseUrl: url });
        await code(${call});`),
      ['too-big'],
    );
  });
}

test('a thousand small replies that the program keeps', async () => {
  const { url } = await peer(kit =>
    kit.httpServer((_, response) => response.write('1') && response.end()),
  );
  assert.deepEqual(
    await capped(`const api = new HttpClient();
      const replies = await Promise.all(Array.from({ length: 1000 }, () => api.request('${url}')));
      write(replies.reduce((sum, reply) => sum + reply.json(), 0));`),
    ['1000'],
  );
});

for (const [name, call] of Object.entries({
  write_bytes: "promisify(output, 'write_bytes')(piece, 0)",
  write_all: "promisify(output, 'write_all')(piece, 0)",
  replace_contents: "promisify(file, 'replace_contents')(piece, null, false, 0)",
  load_contents: "promisify(file, 'load_contents')()",
  load_bytes: "promisify(file, 'load_bytes')()",
  fromAsync: `fromAsync(
    (cancellable, done) => input.read_bytes_async(piece.length, 0, cancellable, done),
    result => input.read_bytes_finish(result),
  )`,
  read_bytes: "promisify(input, 'read_bytes')(piece.length, 0)",
})) {
  test(`700 times 1 MB through ${name}`, async () => {
    const disk = await folder();
    await disk.write('file', '');
    await disk.truncate('file', 1e6);
    assert.deepEqual(
      await capped(`const { fromAsync, promisify } = tureen;
        const file = Gio.File.new_for_path('${disk.path}/file');
        const input = Gio.File.new_for_path('/dev/zero').read(null);
        const output = Gio.File.new_for_path('/dev/null').append_to(0, null);
        const piece = new Uint8Array(1e6).fill(1);
        for (let count = 0; count < 700; count++) await ${call};
        write('done');`),
      ['done'],
    );
  });
}

test('a file of 20 MB that is read 35 times', async () => {
  const disk = await folder();
  await disk.write('large', '');
  await disk.truncate('large', 20e6);
  assert.deepEqual(
    await capped(`let sum = 0;
      for (let count = 0; count < 35; count++) sum += (await tureen.readBytes('${disk.path}/large')).length;
      write(sum);`),
    ['700000000'],
  );
});

/** It sends frames of `size` bytes without end: as messages, or as the fragments of one. */
const flooding = () =>
  peer(kit =>
    kit.rawServer((socket, head) => {
      const [, kind, size] = head.split(' ')[1].split('/');
      const fin = kind === 'messages';
      const frame = kit.raw.frame({ opcode: fin ? 2 : 0, fin, size: Number(size) });
      const block = Buffer.concat(Array(Math.ceil(60_000 / frame.length)).fill(frame));
      const pour = () => socket.write(block, error => error || setTimeout(pour, 0));
      socket.write(kit.raw.acceptance(head));
      socket.write(kit.raw.frame({ opcode: 2, fin, size: 1 }), pour);
      socket.resume().on('data', () => socket.destroy());
    }),
  );

const closeOf = (url, options = {}) =>
  `write((await (await connect('${url}', ${JSON.stringify(options)})).closed).error.code);`;

test('maxMessageSize and maxQueuedBytes', async () => {
  const { url } = await flooding();
  for (const kind of ['fragments', 'messages']) {
    assert.deepEqual(await capped(closeOf(`${url}/${kind}/1000000`)), ['too-big']);
  }
});

volumeTest('those two, and the limit of events, at %d pieces of one byte', TINY, async limit => {
  const { url } = await flooding();
  assert.deepEqual(
    await capped(`${closeOf(`${url}/fragments/1`, { maxMessageSize: limit })}
      ${closeOf(`${url}/messages/1`, { maxQueuedBytes: limit * 65 })}
      const client = new Gio.SocketClient();
      const changes = signals(client).events('notify::timeout');
      for (let count = 0; count < 10_002; count++) client.set_timeout(count + 1);
      await code(drain(changes));`),
    ['too-big', 'too-big', 'too-big'],
  );
});

for (const [size, maxBodySize] of [[1_000_000], [1, 10_000]]) {
  test(`a server's maxBodySize, when the client goes on sending chunks of ${size} after its 413`, async () => {
    const result = await peer(
      async (kit, cap, piece, limit) => {
        const server = kit.script(
          `import { HttpServer, run } from 'tureen';
          import { GLib, write } from '#runtime';
          const loop = GLib.MainLoop.new(null, false);
          const server = await HttpServer.listen({
            maxBodySize: ${limit ?? undefined},
            handler: () => (setTimeout(() => server.close().then(() => loop.quit())), {}),
          });
          write(server.port);
          await run(loop);`,
          cap,
        );
        const port = Number(await server.line());
        const socket = kit.load('net').connect({ port, host: '127.0.0.1', allowHalfOpen: true });
        const chunk = `${piece.toString(16)}\r\n${'a'.repeat(piece)}\r\n`;
        const block = Buffer.from(chunk.repeat(Math.ceil(60_000 / chunk.length)));
        const pour = () => socket.write(block, error => error || setImmediate(pour));
        let reply = '';
        socket.on('error', () => {}).on('data', data => (reply += data));
        socket.write(
          'PUT / HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n',
          pour,
        );
        await new Promise(resolve => socket.on('close', resolve));
        const { status } = await fetch(`http://127.0.0.1:${port}/`);
        return [reply.split(' ')[1], status, (await server.done).stderr];
      },
      CAP,
      size,
      maxBodySize,
    );
    assert.deepEqual(result, ['413', 200, '']);
  });
}

test('24 replies of 8 MB at once, into the cache and out of it', async () => {
  const disk = await folder();
  const { url } = await site((_, response) =>
    response.writeHead(200, { 'Cache-Control': 'max-age=600' }).end(Buffer.alloc(8e6, 'a')),
  );
  const readAll = paths => `const api = new HttpClient({ use: [tureen.withCache('${disk.path}')] });
    const all = await Promise.all(${JSON.stringify(paths)}.map(path => api.request('${url}/' + path)));
    write(all.filter(({ bytes }) => bytes.length === 8e6).length);
    write(all.filter(({ headers }) => headers.get('age')).length);`;
  assert.deepEqual(await capped(readAll([...Array(24).keys()])), ['24', '0']);
  await capped(readAll(['one']));
  assert.deepEqual(await capped(readAll(Array(24).fill('one'))), ['24', '24']);
});

test("maxMessageSize of tureen/web's WebSocket, for a frame that would inflate to 400 MB", async () => {
  const { url } = await peer(kit =>
    kit.rawServer((socket, head) => {
      if (!head.includes('permessage')) return socket.end(kit.raw.acceptance(head));
      const zlib = kit.load('node:zlib');
      const options = { finishFlush: zlib.constants.Z_FULL_FLUSH };
      const hex = zlib.deflateRawSync(Buffer.alloc(4e6), options).toString('hex').repeat(100);
      socket.write(kit.raw.acceptance(head, 'Sec-WebSocket-Extensions: permessage-deflate\r\n'));
      socket.end(kit.raw.frame({ opcode: 2, rsv: 4, hex: hex.slice(0, -8) }));
    }),
  );
  assert.deepEqual(
    await capped(`const socket = new (await import('tureen/web')).WebSocket('${url}');
      write((await new Promise(resolve => (socket.onerror = resolve))).error.code);`),
    [hasCompanion ? 'too-big' : 'connection'],
  );
});

/** `Pour` sends signals of 1 MB, a hundred a second at most, and then the signal `Done`. */
const POURER = `import dbus, dbus.service, dbus.mainloop.glib, dbus.lowlevel, time
from gi.repository import GLib
dbus.mainloop.glib.DBusGMainLoop(set_as_default=True)
bus = dbus.SessionBus()
def emit(member, text):
  message = dbus.lowlevel.SignalMessage('/', 'a.Pot', member)
  message.append(text)
  bus.send_message(message)
  bus.flush()
class Pot(dbus.service.Object):
  @dbus.service.method('a.Pot')
  def Pour(self, count):
    for _ in range(count):
      emit('Soup', 'a' * 1000000)
      time.sleep(0.01)
    emit('Done', '')
pot, name = Pot(bus, '/'), dbus.service.BusName('a.Pot', bus)
GLib.MainLoop().run()`;

async function poured(signals, count) {
  const world = await startBus();
  await world.start(['/usr/bin/python3', '-c', POURER]);
  await world.gdbus('wait', 'a.Pot');
  return capped(
    `const { dbusProxy } = await import('tureen/dbus');
    const described = ${JSON.stringify(signals)};
    const Pot = { name: 'a.Pot', methods: { Pour: ['u', ''] }, signals: described };
    const pot = await dbusProxy(Pot, { name: 'a.Pot', path: '/' });
    let size = 0;
    if (described.Soup) pot.on('Soup', text => (size += text.length));
    await Promise.all([pot.once('Done'), pot.methods.Pour(${count}, { timeout: 400_000 })]);
    await tureen.sleep(1);
    write(size);
    const status = new TextDecoder().decode((await import('#runtime')).readFile('/proc/self/status'));
    write(/VmHWM:\\s*(\\d+)/.exec(status)[1] < 200 * 1024 ? 'flat' : 'grown');
    pot.destroy();`,
    world.env,
  );
}

const SIGNALS = { usual: 200, long: 3000 };

volumeTest('%d D-Bus signals of 1 MB that the description leaves out', SIGNALS, async count => {
  assert.deepEqual(await poured({ Done: 's' }, count), ['0', 'flat']);
});

volumeTest('%d D-Bus signals of 1 MB, all of which arrive', SIGNALS, async count => {
  assert.deepEqual(await poured({ Done: 's', Soup: 's' }, count), [String(count * 1e6), 'flat']);
});

await serve();
