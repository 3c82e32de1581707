// One test for each private detail that docs/architecture.md lists. It fails when the detail
// changes.
import {
  connect,
  Deferred,
  promisify,
  signals,
  WebsocketConnection,
  WebsocketServer,
} from 'tureen';
import { coreTest } from '../harness/bare.js';
import {
  assert,
  collect,
  Gio,
  GLib,
  GObject,
  hasCompanion,
  leavesNoSocket,
  load,
  own,
  peer,
  rejects,
  runtime,
  script,
  serve,
  sleep,
  test,
  throws,
  until,
} from '../harness/spec.js';

const Soup = load('Soup', '3.0');
const onNode = runtime === 'node';
const echoing = async options =>
  own(await connect((await peer(kit => kit.wsServer({ perMessageDeflate: true }))).url, options));
const replying = async text =>
  (
    await peer(
      (kit, reply) => kit.rawServer(socket => socket.resume().end(Buffer.from(reply, 'latin1'))),
      text,
    )
  ).http;

test('libsoup keeps a socket under the property base-iostream', async () => {
  assert.instanceOf((await echoing()).ioStream.base_iostream, Gio.SocketConnection);
});

test("libsoup's input filter tells how much it reads, by the signal read-data", async () => {
  const socket = await echoing();
  let total = 0;
  const input = own(signals(socket.ioStream.get_input_stream()));
  input.on('read-data', size => (total += size));
  socket.send('four');
  await socket.once('message');
  assert.strictEqual(total, 6);
});

coreTest('libsoup reads chunks through a SoupBodyInputStream', async ({ fetch }) => {
  const url = await replying('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n');
  await rejects((await fetch(url)).text(), 'connection', /cut off/);
});

coreTest('libsoup keeps a decoder under the property base-converter', async ({ fetch }) => {
  const half = await peer(kit =>
    kit
      .load('zlib')
      .brotliCompressSync(kit.load('crypto').randomBytes(2000))
      .toString('latin1', 0, 1000),
  );
  await rejects(
    (await fetch(await replying(`HTTP/1.1 200 OK\r\nContent-Encoding: br\r\n\r\n${half}`))).text(),
    'connection',
    /cut off/,
  );
});

test('libsoup announces a request before accept_iostream returns', async () => {
  const server = own(await WebsocketServer.listen());
  const seen = [];
  const accept = server.native.accept_iostream;
  server.native.connect('request-started', () => void seen.push('started'));
  server.native.accept_iostream = (...args) =>
    accept.apply(server.native, args) && seen.push('returned');
  own(await connect(server.url));
  assert.deepEqual(seen, ['started', 'returned']);
});

test('libsoup has a source on the stream for as long as it has frames to write', async () => {
  const { url, count } = await peer(async kit => {
    let size = 0;
    const server = await kit.rawServer((socket, head) =>
      socket
        .on('data', data => {
          size += data.length;
        })
        .resume()
        .write(kit.raw.acceptance(head)),
    );
    return { url: server.url, count: () => size };
  });
  const socket = own(await connect(url));
  socket.send(new Uint8Array(30_000_000));
  await socket.drain();
  // Whatever libsoup still had would be lost now.
  socket.ioStream.base_iostream.get_socket().shutdown(false, true);
  await until(async () => (await count()) === 30_000_014);
});

test('the binding shows the parameters of a function, a method and a static one', async () => {
  const file = Gio.File.new_for_path('/');
  await rejects(promisify(Gio, 'bus_get')(), 'invalid-argument', /\(bus_type, options\?\)/);
  await rejects(promisify(file, 'read')(), 'invalid-argument', /\(io_priority, options\?\)/);
  await rejects(
    promisify(Gio.DBusConnection, 'new_for_address')(),
    'invalid-argument',
    /\(address, flags, observer, options\?\)/,
  );
});

if (!onNode) {
  test('GJS runs promise jobs from a source of priority -1000', async () => {
    assert.strictEqual(
      await Promise.resolve().then(() => GLib.main_current_source().get_priority()),
      -1000,
    );
  });
}

if (hasCompanion) {
  test("libsoup's setter of the construct-only extensions only stores the list", async () => {
    const socket = await echoing({ compression: true });
    assert.deepEqual(
      socket.native.get_extensions().map(each => each instanceof load('TureenSoup', '1.0').Guard),
      [true],
    );
    socket.send('through the guard');
    assert.deepEqual(await socket.once('message'), ['through the guard']);
  });

  test('libsoup reads through the base stream of a filter, which is the gate', async () => {
    const socket = own(await connect((await peer(kit => kit.wsServer())).url));
    const gate = socket.ioStream.get_input_stream().get_base_stream();
    assert.instanceOf(gate, load('TureenSoup', '1.0').Gate);
    gate.set_paused(true);
    socket.send('waits');
    await rejects(socket.once('message', { timeout: 200 }), 'timeout');
    gate.set_paused(false);
    assert.deepEqual(await socket.once('message'), ['waits']);
  });

  test("the timer that libsoup starts after a server's close has the connection as its data", async () => {
    const server = own(await WebsocketServer.listen());
    const [[accepted], socket] = await Promise.all([
      server.once('connection'),
      connect(server.url),
    ]);
    const nextId = () => {
      const id = GLib.idle_add(0, () => false);
      GLib.source_remove(id);
      return id;
    };
    const first = nextId();
    await Promise.all([socket.close(), accepted.closed]);
    await until(
      () =>
        accepted.native.get_state() === Soup.WebsocketState.CLOSED &&
        socket.native.get_state() === Soup.WebsocketState.CLOSED,
    );
    const timers = [];
    for (let id = first, last = nextId(); id < last; id++) {
      const source = GLib.MainContext.default().find_source_by_id(id);
      if (source && Number(source.get_ready_time()) > Number(GLib.get_monotonic_time()) + 1e6) {
        timers.push(id);
      }
    }
    assert.deepEqual(timers, []);
  });
}

if (onNode) {
  const gi = (await import('node-gtk')).default;

  test('node-gtk adds no reference for an object in a list, and ref_sink adds one', () =>
    leavesNoSocket(async () => {
      const child = Gio.Subprocess.new(
        ['cat'],
        Gio.SubprocessFlags.STDIN_PIPE | Gio.SubprocessFlags.STDOUT_PIPE,
      );
      const deflate = new Soup.WebsocketExtensionDeflate();
      const before = gi.System.refCount(deflate);
      own(
        new WebsocketConnection({
          stream: Gio.SimpleIOStream.new(child.get_stdout_pipe(), child.get_stdin_pipe()),
          type: 'client',
          extensions: [deflate],
        }),
      );
      assert.strictEqual(gi.System.refCount(deflate), before + 1);
    }));

  test('node-gtk forgets a GBytes after unref', async () => {
    const bytes = GLib.Bytes.new(new Uint8Array(5000));
    const stream = Gio.MemoryInputStream.new_from_bytes(bytes);
    bytes.unref();
    assert.strictEqual(gi.System.addressOf(bytes), 0);
    await collect();
    assert.strictEqual(Number(stream.read_bytes(9000, null).get_size()), 5000);
  });

  // V8's collector would read the freed error through a wrapper that still pointed to it.
  if (!hasCompanion) {
    test('node-gtk forgets a GError that a task has taken, and the task keeps it', async () => {
      const deferred = new Deferred();
      const { native } = deferred;
      const { return_error: take } = native;
      const given = [];
      native.return_error = error => {
        given.push(error);
        take.call(native, error);
      };
      Object.defineProperty(native.return_error, 'name', { value: take.name });
      deferred.reject(new Error('spilt'));
      await rejects(deferred.promise, 'Error', /spilt/);
      assert.strictEqual(gi.System.addressOf(given.pop()), 0);
      await collect();
      throws(() => native.propagate_boolean(), 'Error', /^spilt$/);
    });
  }

  test('node-gtk throws a GError as a plain Error', () => {
    const error = throws(() => Gio.File.new_for_path('/no/such/file').read(null), 'Error');
    assert.deepEqual(Object.keys(error), []);
  });

  test('node-gtk runs promise jobs after a signal handler', () =>
    new Promise(resolve =>
      setTimeout(() => {
        const [cancellable, order] = [new Gio.Cancellable(), []];
        GObject.Object.prototype.connect.call(
          cancellable,
          'cancelled',
          () => void Promise.resolve().then(() => order.push('job')),
        );
        cancellable.cancel();
        resolve([...order]);
      }),
    ).then(order => assert.deepEqual(order, ['job'])));

  test('node-gtk wraps the global timers as soon as a loop is asked to run, and enters it from a timer', async () => {
    const { stdout } =
      await script(`import * as timers from 'node:timers'; import { GLib, write } from '#runtime';
      const wrapped = () => ['setTimeout', 'setInterval', 'setImmediate'].map(name => globalThis[name] !== timers[name]).join();
      const loop = GLib.MainLoop.new(null, false);
      write(wrapped());
      timers.setTimeout(() => write(loop.is_running()), 0);
      loop.run();
      write(wrapped());
      GLib.timeout_add(0, 1, () => !timers.setTimeout(() => {}, 2));
      timers.setTimeout(() => { write(loop.is_running()); loop.quit(); }, 0);`);
    assert.strictEqual(stdout, 'false,false,false\ntrue,true,true\nfalse\ntrue\n');
  });

  test('process._tickCallback runs promise jobs', async () => {
    assert.isTrue(
      await new Promise(resolve =>
        setTimeout(() => {
          let ran = false;
          Promise.resolve().then(() => {
            ran = true;
          });
          process._tickCallback();
          resolve(ran);
        }),
      ),
    );
  });

  test('libuv answers a read into an empty buffer with ENOBUFS, and leaves the data', async () => {
    const { Socket } = await import('node:net');
    const port = await peer(kit =>
      kit.listen(kit.load('net').createServer(socket => socket.write('data'))),
    );
    const connection = await promisify(new Gio.SocketClient(), 'connect_to_host')(
      '127.0.0.1',
      port,
    );
    own(() => connection.close(null));
    const duplicates = Gio.UnixFDList.new();
    duplicates.append(connection.get_socket().get_fd());
    const watch = own(
      new Socket({
        fd: duplicates.steal_fds()[0],
        writable: false,
        onread: { buffer: Buffer.alloc(0), callback: () => true },
      }),
    );
    assert.strictEqual(
      (await new Promise(resolve => watch.on('error', resolve).on('end', resolve)))?.code,
      'ENOBUFS',
    );
    await sleep(10);
    assert.strictEqual(Number(connection.get_socket().get_available_bytes()), 4);
  });

  if (hasCompanion) {
    test('a shallow copy of a GTask gives up its error, and the task keeps it', async () => {
      const file = Gio.File.new_for_path('/no/such/file');
      const { cause } = await rejects(promisify(file, 'read')(0), 'gio', /no\/such\/file/);
      assert.include(cause, { domain: 'g-io-error-quark', code: Gio.IOErrorEnum.NOT_FOUND });
    });
  }
}

await serve();
