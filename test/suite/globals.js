import { HttpSession, Scope, Session } from 'tureen';
import * as standard from 'tureen/globals';
import {
  assert,
  expectLog,
  Gio,
  leavesNoSocket,
  own,
  peer,
  rejects,
  runtime,
  script,
  serve,
  test,
  throws,
  until,
} from '../harness/spec.js';
import { GROUPS, outcomesOf } from '../harness/standard-cases.js';

const { fetch, useSession, AbortController, AbortSignal, WebSocket } = standard;

const startServers = () =>
  peer(async kit => {
    const { url: http } = await kit.httpServer(async (request, response) => {
      const { method, headers } = request;
      const path = request.url.slice(1);
      const chunks = [];
      for await (const chunk of request) chunks.push(chunk);
      if (path === 'echo') {
        const names = ['content-type', 'content-length', 'x-soup'];
        const body = Buffer.concat(chunks).toString('hex');
        response.end(JSON.stringify([method, body, ...names.map(name => headers[name])]));
      } else if (path === 'endless') response.write('a');
      else if (path === 'large') response.end(Buffer.alloc(300_000));
      else if (path === 'cut') response.write('a', () => response.destroy());
      else {
        const location = path === '307' ? '/echo' : '/200';
        const head = { location, 'set-cookie': ['a=1', 'b=2'], 'x-soup': '\xc3\xa9' };
        response.writeHead(Number(path), head).end(Buffer.from('a'));
      }
    });
    const { url: ws } = await kit.wsServer();
    return { http, ws, closed: `http://127.0.0.1:${await kit.closedPort()}` };
  });

const next = (socket, type) =>
  new Promise(resolve => socket.addEventListener(type, resolve, { once: true }));

function choose(session) {
  useSession(own(session));
  own(() => useSession(null));
  return session;
}

for (const group of Object.keys(GROUPS)) {
  test(`as Node's own: ${group}`, async () => {
    const servers = await startServers();
    const { stdout, stderr } = await script(
      `import { outcomesOf } from '../harness/standard-cases.js';
      const outcomes = await outcomesOf('${group}', globalThis, ${JSON.stringify(servers)});
      process.stdout.write(JSON.stringify(outcomes), () => process.exit());`,
      { runtime: 'node', env: { NODE_OPTIONS: '--experimental-websocket --no-warnings' } },
    );
    assert.strictEqual(stderr, '');
    const theirs = JSON.parse(stdout);
    const ours = await outcomesOf(group, standard, servers);
    assert.isAbove(Object.keys(theirs).length, 5);
    const differences = Object.keys(theirs)
      .filter(path => ours[path] !== theirs[path])
      .map(path => `${path}\n  ours   ${ours[path]}\n  Node's ${theirs[path]}`);
    assert.isTrue(differences.length === 0, `\n${differences.join('\n')}\n`);
  });
}

test("the classes are the runtime's own where it has them, and no global changes", () => {
  for (const name of ['Headers', 'Request', 'Response', 'URL', 'ReadableStream', 'Blob']) {
    assert.strictEqual(globalThis[name], runtime === 'node' ? standard[name] : undefined);
  }
  assert.notStrictEqual(globalThis.fetch, fetch);
});

test('the traffic goes through the chosen session, and ends with it', () =>
  leavesNoSocket(async () => {
    const { http, ws } = await startServers();
    const session = choose(new HttpSession({ headers: { 'x-soup': 'miso' } }));
    assert.include(await (await fetch(`${http}/echo`)).json(), 'miso');
    const [response, socket] = [await fetch(`${http}/endless`), new WebSocket(ws)];
    await next(socket, 'open');

    session.destroy();
    const closing = next(socket, 'close');
    await rejects(response.text(), 'AbortError');
    assert.strictEqual((await closing).code, 1006);
    assert.strictEqual((await rejects(fetch(http), 'TypeError')).cause.code, 'invalid-state');
    assert.strictEqual((await next(new WebSocket(ws), 'error')).error.code, 'invalid-state');
    throws(() => useSession(session), 'invalid-state');
    throws(() => useSession({}), 'invalid-argument');
  }));

test("a failure has Tureen's error as its cause, and the session's trust decides", async () => {
  const { url } = await peer(kit =>
    kit.httpServer((_, reply) => reply.end('a'), { tls: 'server' }),
  );
  assert.strictEqual((await rejects(fetch(url), 'TypeError', /^fetch failed$/)).cause.code, 'tls');
  choose(new Session({ tls: { ca: await peer(kit => kit.certificates().ca) } }));
  assert.strictEqual(await (await fetch(url)).text(), 'a');
});

test('maxBodySize bounds what is gathered, also from a clone, and not what is streamed', async () => {
  const { http } = await startServers();
  choose(new HttpSession({ maxBodySize: 1000 }));
  for (const gather of [response => response.text(), response => response.clone().blob()]) {
    const error = await rejects(gather(await fetch(`${http}/large`)), 'TypeError');
    assert.strictEqual(error.cause.code, 'too-big');
  }
  let size = 0;
  for await (const chunk of (await fetch(`${http}/large`)).body) size += chunk.length;
  assert.strictEqual(size, 300_000);
});

test('cancelling a body frees its connection, and an abort cancels an upload', () =>
  leavesNoSocket(async () => {
    const { http } = await startServers();
    await (await fetch(`${http}/endless`)).body.cancel();

    const aborter = new AbortController();
    let reason;
    const body = new standard.ReadableStream(
      { pull: () => aborter.abort('enough'), cancel: given => (reason = given) },
      { highWaterMark: 0 },
    );
    const init = { method: 'PUT', body, duplex: 'half', signal: aborter.signal };
    assert.strictEqual(await fetch(`${http}/echo`, init).catch(error => error), 'enough');
    await until(() => reason === 'enough');
  }));

test('whoever awaits one message after another misses none of a burst', async () => {
  const { url } = await peer(kit =>
    kit.wsServer({}, (socket, request) => {
      request.socket.cork();
      for (let index = 0; index < 300; index++) socket.send(String(index));
      socket.close();
      request.socket.uncork();
    }),
  );
  const socket = new WebSocket(url);
  const [closing, received] = [next(socket, 'close'), []];
  for (let event; (event = await Promise.race([next(socket, 'message'), closing])).data;) {
    received.push(Number(event.data));
  }
  assert.deepEqual(received, [...Array(300).keys()]);
});

test('an installation sets what is missing, and keeps the rest', async () => {
  const { http, ws } = await startServers();
  const { stdout, stderr } = await script(
    `const before = [clearTimeout, TextDecoder, globalThis.Headers];
    await import('tureen/globals/install');
    const decoder = new TextDecoder();
    const pieces = [[0xc3], [0xa9]].map(each => decoder.decode(Uint8Array.from(each), { stream: true }));
    const socket = new WebSocket(new URL('${ws}'));
    socket.onopen = () => socket.close(3000);
    const { code } = await new Promise(resolve => (socket.onclose = resolve));
    const kept = [clearTimeout, TextDecoder, Headers].map((now, index) => now === before[index]);
    (globalThis.print ?? console.log)([kept, pieces, code, (await fetch('${http}/404')).status].join());`,
  );
  assert.deepEqual([stdout, stderr], [`true,true,${runtime === 'node'},,é,3000,404\n`, '']);
});

if (runtime === 'gjs') {
  test("fetch takes a Scope's signal and a Gio.Cancellable", async () => {
    const { http } = await startServers();
    const [scope, cancellable] = [new Scope(), new Gio.Cancellable()];
    const texts = [];
    for (const signal of [scope.signal, cancellable]) {
      texts.push(rejects((await fetch(`${http}/endless`, { signal })).text(), 'AbortError'));
    }
    scope.destroy();
    cancellable.cancel();
    await Promise.all(texts);
  });

  test('a signal that outlives many requests keeps none of them', async () => {
    const { http } = await startServers();
    const listeners = new Set();
    const signal = {
      aborted: false,
      addEventListener: (_, listener) => listeners.add(listener),
      removeEventListener: (_, listener) => listeners.delete(listener),
    };
    await fetch(`${http}/200`, { signal: AbortSignal.any([signal]) });
    const { body } = await fetch(`${http}/endless`, { signal });
    await until(() => listeners.size === 1);
    await body.cancel();
    await until(() => listeners.size === 0);
  });

  test('timers are numbers, and an interval outlives an exception', async () => {
    const { setTimeout, setInterval, clearTimeout, clearInterval } = standard;
    const log = [];
    clearTimeout(setTimeout(() => log.push('cleared')));
    expectLog('a timer broke');
    const id = setInterval(
      word => {
        if (log.push(word) === 1) throw new Error('a timer broke');
        clearInterval(id);
      },
      1,
      'tick',
    );
    await until(() => log.length === 2);
    assert.deepEqual([typeof id, log], ['number', ['tick', 'tick']]);
  });

  test("the bundle's global object inherits the real one's names, and changes none", () => {
    const { self } = standard;
    assert.isTrue(self.fetch === fetch && self.window === self && self.Map === Map);
    Object.assign(self, { ladle: 1, Map: null });
    assert.deepEqual([self.ladle, globalThis.ladle, typeof Map], [1, undefined, 'function']);
    assert.isTrue(delete self.Map && self.Map === Map);
  });
}

test("the standard fetch sends a program's own headers on to another origin", async () => {
  const { http } = await startServers();
  const { url } = await peer(
    (kit, to) => kit.httpServer((_, response) => response.writeHead(302, { Location: to }).end()),
    `${http}/echo`,
  );
  assert.include(await (await fetch(url, { headers: { 'X-Soup': 'leek' } })).json(), 'leek');
});

await serve();
