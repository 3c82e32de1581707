// Tureen shares its process, in the Shell with the whole desktop. It must leave that one its turns,
// its descriptors and its memory. capped.js has the limits on memory.
import {
  connect,
  download,
  HttpClient,
  HttpServer,
  HttpSession,
  lines,
  serverSentEvents,
  WebsocketServer,
  withUploads,
} from 'tureen';
import { folder, site } from '../harness/sites.js';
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
  script,
  serve,
  sleep,
  test,
  testIf,
  testInPackage,
  until,
} from '../harness/spec.js';

/** Counts the turns that a timer gets until the test ends. */
function countTurns() {
  const turns = { count: 0 };
  const timer = setInterval(() => turns.count++, 1);
  own(() => clearInterval(timer));
  return turns;
}

test('lines and events give the loop turns inside one large chunk', async () => {
  const turns = countTurns();
  async function* source(text) {
    yield text.repeat(30_000);
  }
  for (const items of [lines(source('a\n')), serverSentEvents(source('data: a\n\n'))]) {
    const seen = new Set();
    let count = 0;
    for await (const item of items) {
      seen.add(item && turns.count);
      // The loop then has 30 ms of work, however fast the machine is.
      if (++count % 1000 === 0) GLib.usleep(1000);
    }
    assert.isAbove(seen.size, 2);
  }
});

test('a timeout ends a flood of empty lines that came in a few bytes', async () => {
  const { url } = await site((_, response, __, kit) =>
    response
      .writeHead(200, { 'Content-Encoding': 'gzip', 'Content-Type': 'text/event-stream' })
      .end(kit.load('zlib').gzipSync('\n'.repeat(20e6))),
  );
  const api = own(new HttpClient());
  let count = 0;
  const read = async () => {
    for await (const line of lines(await api.stream(url), { timeout: 30 })) {
      count += line.length + 1;
    }
  };
  await rejects(read(), 'timeout');
  assert.isBelow(count, 300_000);
  await rejects(gather(serverSentEvents(await api.stream(url), { timeout: 30 })), 'timeout');
});

test('requests that wait for a connection have not reached libsoup', async () => {
  const server = await site(() => {});
  const api = own(new HttpClient());
  let queued = 0;
  api.native.connect('request-queued', () => void queued++);
  const all = Array.from({ length: 1000 }, () => rejects(api.json(server.url), 'AbortError'));
  await until(async () => (await server.seen()).length === 8);
  api.destroy();
  await Promise.all(all);
  assert.equal(queued, 8);
});

test('a client that waits for one host still serves another', async () => {
  const [stuck, quick] = [await site(() => {}), await site((_, response) => response.end('1'))];
  const api = own(new HttpClient({ use: [withUploads()] }));
  for (let count = 0; count < 100; count++) api.json(stuck.url).catch(() => {});
  assert.equal(await api.json(quick.url), 1);
});

for (const [count, tls] of [[200], [120, 'server']]) {
  test(`${count} streamed uploads at once${tls ? ' over TLS' : ''} fit in 200 descriptors`, async () => {
    const server = await site(({ body }, response) => response.end(`${body.length}`), { tls });
    const { stdout, stderr } = await script(
      `import { HttpSession } from 'tureen';
      import { write } from '#runtime';
      const api = new HttpSession(${JSON.stringify({ tls: { ca: server.ca } })});
      const send = () => api.json('${server.url}', { method: 'PUT', body: (async function* () { yield 'a'; })() });
      write((await Promise.all(Array.from({ length: ${count} }, send))).reduce((a, b) => a + b));`,
      { shell: 'ulimit -n 200' },
    );
    assert.deepEqual([stdout, stderr], [`${count}\n`, '']);
  });
}

test('a server that has refused a body drops a client that goes on sending it', async () => {
  const servers = [
    await WebsocketServer.listen(),
    await HttpServer.listen({ handler: () => ({}) }),
  ];
  const flood = (kit, port) => {
    const socket = kit.load('net').connect({ port, host: '127.0.0.1', allowHalfOpen: true });
    const block = Buffer.from(`10000\r\n${'a'.repeat(0x10000)}\r\n`.repeat(16));
    const pour = () => socket.write(block, error => error || setImmediate(pour));
    let reply = '';
    kit.onCleanUp(() => socket.destroy());
    socket.on('error', () => {}).on('data', data => (reply += data));
    socket.write('PUT / HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n', pour);
    return new Promise(resolve => socket.on('close', () => resolve(reply.split(' ')[1])));
  };
  const statuses = await Promise.all(servers.map(server => peer(flood, own(server).port)));
  assert.deepEqual(statuses, ['400', '413']);
});

test("destroying a download's client closes its connection, after it and during it", async () => {
  const { url } = await site((request, response) =>
    response[request.url === '/whole' ? 'end' : 'write']('picture'),
  );
  const files = await folder();
  await leavesNoSocket(async () => {
    const [idle, busy] = [new HttpClient(), new HttpClient()];
    await download(`${url}/whole`, `${files.path}/a`, { session: idle });
    idle.destroy();
    const options = { session: busy, progress: () => busy.destroy() };
    await rejects(download(url, `${files.path}/b`, options), 'AbortError');
  });
  await until(async () => (await files.list()).join() === 'a');
});

if (runtime === 'gjs') {
  function countSources() {
    const last = GLib.idle_add(0, () => false);
    const context = GLib.MainContext.default();
    let count = 0;
    for (let id = 1; id < last; id++) if (context.find_source_by_id(id)) count++;
    return count;
  }

  test('a destroyed session that is still referenced leaves no source', async () => {
    const { url } = await site((_, response) => response.end('1'));
    const before = countSources();
    const sessions = Array.from({ length: 20 }, () => new HttpSession());
    for (const session of sessions) await session.json(url);
    assert.isAbove(countSources(), before + 19);
    for (const session of sessions) session.destroy();
    await until(() => imports.system.gc() || countSources() < before + 5);
    assert.lengthOf(sessions, 20);
  });

  /** Runs `body` in a program of its own, and gives the number of collections that it has seen. */
  async function collectionsDuring(body, rest = 0) {
    const { path } = await folder();
    const { stdout, stderr } = await script(
      `import { download, HttpClient, poll, run, sleep } from 'tureen';
      import { GLib, readFile } from '#runtime';
      function collections() {
        imports.system.dumpMemoryInfo('info');
        const counts = new TextDecoder().decode(readFile('info')).match(/(?<="majorGCCount": )\\d+/g);
        return Number(counts.at(-1));
      }
      const [loop, api] = [GLib.MainLoop.new(null, false), new HttpClient()];
      async function measure() {
        imports.system.gc();
        await sleep(${rest});
        const before = collections();
        ${body}
        await sleep(${rest});
        print(before > 0, collections() - before);
      }
      sleep(0).then(measure).catch(logError).finally(() => loop.quit());
      await run(loop);`,
      { cwd: path },
    );
    assert.deepEqual([stdout.split(' ')[0], stderr], ['true', '']);
    return Number(stdout.split(' ')[1]);
  }

  // GJS collects 10 s after its start, and would again 10 s after it has let go of an object that
  // has had a handler.
  test('polling causes no collection', async () => {
    const { url } = await site((_, response) => response.end('1'));
    const body = `let count = 0;
      for await (const { value } of poll(signal => api.json('${url}', { signal }), { interval: 5, timeout: 60000 })) {
        if ((count += value) === 5) break;
      }`;
    assert.equal(await collectionsDuring(body, 11_500), 0);
  });

  test('downloads to a file cause no collection', async () => {
    const { url } = await site((_, response) => response.end(Buffer.alloc(8e6)));
    const body = `for (let count = 0; count < 10; count++) await download('${url}', 'file', { session: api });`;
    assert.equal(await collectionsDuring(body), 0);
  });

  // GJS 1.74 drops callbacks now and then between the slices of an incremental collection.
  testIf(imports.system.version < 18190, 'this GJS drops no callbacks')(
    'large JSON replies start no incremental collection',
    async () => {
      const { url } = await site(({ url: path }, response) =>
        response.setHeader('Cache-Control', 'max-age=600').end('1'.padEnd(Number(path.slice(1)))),
      );
      const { path } = await folder();
      const { stdout, stderr } = await script(
        `import { HttpSession } from 'tureen';
        import { readFile } from '#runtime';
        const api = new HttpSession({ cache: 'cache' });
        for (const size of [8000001, 8000001, 7000000, 7000000, 20000000, 3000000, 8000001]) {
          await api.json('${url}/' + size);
        }
        imports.system.gc();
        imports.system.dumpMemoryInfo('info');
        const info = new TextDecoder().decode(readFile('info'));
        const count = name => RegExp('"' + name + '": ([0-9]+)').exec(info)[1];
        print(count('sliceCount') - count('majorGCCount'));`,
        { cwd: path },
      );
      assert.deepEqual([stdout, stderr], ['0\n', '']);
    },
  );

  test("many replies through tureen/globals lose none of the process's callbacks", async () => {
    const { url } = await site((_, response) => response.end(JSON.stringify('a'.repeat(60_000))));
    const { stdout, stderr } = await script(
      `import { fetch } from 'tureen/globals';
      let size = 0;
      for (let count = 0; count < 500; count++) size += (await (await fetch('${url}')).json()).length;
      print(size);`,
    );
    assert.deepEqual([stdout, stderr], ['30000000\n', '']);
  });

  if (!hasCompanion) {
    testInPackage('nested loop')(
      'with nestedLoop off, no other source runs inside a burst',
      async () => {
        const { url } = await peer(kit =>
          kit.rawServer((socket, head) => {
            const frames = Buffer.concat(Array(100).fill(kit.raw.frame({ opcode: 1, data: 'a' })));
            socket.write(kit.raw.acceptance(head));
            socket.once('data', () => socket.write(frames)).resume();
          }),
        );
        async function deepestTimer(nestedLoop) {
          const socket = own(await connect(url, { nestedLoop }));
          let [deepest, count] = [0, 0];
          const timer = setInterval(() => (deepest = Math.max(deepest, GLib.main_depth())), 1);
          socket.on('message', () => (count++, GLib.usleep(1000)));
          socket.send('go');
          await until(() => count === 100);
          await sleep(5);
          clearInterval(timer);
          return deepest;
        }
        const usual = await new Promise(resolve => setTimeout(() => resolve(GLib.main_depth())));
        assert.deepEqual([await deepestTimer(false), await deepestTimer(true)], [usual, usual + 1]);
      },
    );
  }
}

await serve();
