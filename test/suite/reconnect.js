import {
  abortable,
  HttpClient,
  HttpSession,
  lines,
  poll,
  reconnect,
  ReconnectingWebsocket,
  Scope,
  serverSentEvents,
} from 'tureen';
import { site } from '../harness/sites.js';
import {
  assert,
  gather,
  Gio,
  leavesNoSocket,
  own,
  peer,
  rejects,
  script,
  serve,
  sleep,
  test,
  throws,
  until,
} from '../harness/spec.js';

const HOUR = 3_600_000;

/** Reads until the test ends, and gives the growing list of results, with each opening's time. */
function start(open, options) {
  const [results, { signal }] = [[], own(new Scope())];
  let time;
  function timed(...args) {
    time = Date.now();
    return open(...args);
  }
  (async () => {
    for await (const result of reconnect(timed, { signal, ...options })) {
      results.push({ ...result, time });
    }
  })();
  return results;
}

test('a stream that works and is cut is opened again, and its backoff never grows', async () => {
  const server = await site((request, response, count) =>
    response.write(`${count} after ${request.headers['x-last']?.[0]}\n`, () =>
      setTimeout(() => response.destroy(), 5),
    ),
  );
  const api = own(new HttpClient());
  const results = start(
    async (signal, last) =>
      lines(await api.stream(server.url, { signal, headers: { 'X-Last': last } })),
    { minDelay: 2, maxDelay: HOUR },
  );
  // With a growing wait, 25 openings would take a day.
  await until(() => results.length >= 50);
  assert.deepEqual(
    results.slice(0, 4).map(({ value, error }) => value ?? error.code),
    ['1 after undefined', 'connection', '2 after 1', 'connection'],
  );
});

test('the wait grows while no stream gives a value', async () => {
  const results = start(() => Promise.reject('no'), { minDelay: 10 });
  await until(() => results.length >= 5);
  assert.isAtLeast(results[4].time - results[3].time, 75);
  assert.equal(results[0].error.message, 'no');
});

test('it tries at once when the network returns', async () => {
  const results = start(() => assert.fail(), { minDelay: HOUR });
  await until(() => results.length === 1);
  Gio.NetworkMonitor.get_default().emit('network-changed', true);
  await until(() => results.length === 2);
});

test("an event stream's retry field takes the place of minDelay", async () => {
  const server = await site((_, response) => response.end('retry: 30\ndata: a\n\n'));
  const api = own(new HttpClient());
  const open = async signal => serverSentEvents(await api.stream(server.url, { signal }));
  const [shortened, lengthened] = [HOUR, 1].map(minDelay => start(open, { minDelay }));
  await until(() => shortened.length >= 3 && lengthened.length >= 3);
  assert.isAtLeast(lengthened[2].time - lengthened[1].time, 25);
});

test('the wait after a stream is its retry, and at most a tenth more', async () => {
  const { stdout } = await script(`import { reconnect, print } from 'tureen/gio';
    Math.random = () => 0.999;
    const open = () => Object.assign((async function* () { yield Date.now(); })(), { retry: 1000 });
    const times = [];
    for await (const { value } of reconnect(open)) if (times.push(value) === 4) break;
    // The network monitor's first report may cut the first wait short.
    print(Math.min(times[2] - times[1], times[3] - times[2]));`);
  assert.closeTo(Number(stdout), 1400, 400);
});

test('an opening that hangs, or gives no stream, is an error with a code', async () => {
  let inner;
  const hanging = start(signal => new Promise(() => (inner ??= signal)), { timeout: 10 });
  const wrong = start(() => 5);
  await until(() => hanging.length > 0 && wrong.length > 0);
  assert.deepEqual(
    [hanging[0].error.code, inner.aborted, wrong[0].error.code],
    ['timeout', true, 'invalid-argument'],
  );
});

test('its signal or a break ends the loop, and the stream with it', async () => {
  let ended = 0;
  const stream = () => ({
    [Symbol.asyncIterator]() {
      const first = [{ value: 1 }];
      return { next: () => first.pop() ?? new Promise(() => {}), return: () => void ended++ };
    },
  });
  const scope = new Scope();
  const late = () => until(() => scope.destroyed).then(stream);
  const loops = [stream, late].map(open => gather(reconnect(open, { signal: scope.signal })));
  await sleep(10);
  scope.destroy();
  assert.deepEqual(await Promise.all(loops), [[{ value: 1 }], []]);
  for await (const { value } of reconnect(stream)) if (value) break;
  await until(() => ended === 3);
});

test('bad arguments are refused at once', () => {
  throws(() => reconnect(null), 'invalid-argument');
  for (const options of [
    null,
    { minDelay: 0 },
    { minDelay: 9, maxDelay: 8 },
    { maxDelay: NaN },
    { timeout: -1 },
    { signal: 1 },
    { delay: 1 },
  ]) {
    throws(() => reconnect(() => [], options), 'invalid-argument');
  }
});

test('a reply of another type is a protocol error, unless it holds events', async () => {
  const server = await site(({ url }, response) => {
    const [type, body] = JSON.parse(decodeURIComponent(url.slice(1)));
    response.writeHead(200, { 'Content-Type': type }).end(body);
  });
  const api = own(new HttpClient());
  const read = async (...reply) =>
    gather(
      serverSentEvents(
        await api.stream(`${server.url}/${encodeURIComponent(JSON.stringify(reply))}`),
      ),
    );
  await rejects(read('application/json', '{ "error": "no" }'), 'protocol', /application\/json/);
  await rejects(read('text/html', '<p>Log in</p>\n\n'), 'protocol');
  await rejects(read('text/html', '<style>\n:root { color: red }\n</style>\n'), 'protocol');
  await rejects(read('text/html', '<script>logIn({\nid: 5,\n})</script>\n'), 'protocol');
  assert.lengthOf(await read('text/plain', ': still here\n\n'), 0);
  assert.lengthOf(await read('text/plain', 'other: 1\ndata: a\n\n'), 1);
  assert.lengthOf(await read('text/plain', 'data: a\n\n'), 1);
  assert.lengthOf(await read('text/event-stream', ''), 0);
});

/**
 * A server that numbers its events. It can be restarted, which ends all its tokens. A client names
 * the last event that it has had, and gets the rest.
 */
const startService = () =>
  peer(async kit => {
    const [sockets, tokens] = [new Set(), new Set()];
    const counts = { events: 0, requests: 0, refusals: 0, open: 0 };
    const ticking = setInterval(() => counts.events++, 3);
    kit.onCleanUp(() => clearInterval(ticking));
    function isAllowed({ headers }) {
      counts.requests++;
      if (!tokens.has(headers.authorization)) counts.refusals++;
      return tokens.has(headers.authorization);
    }
    function feed({ headers, socket }, send) {
      let last = Number(headers['last-event-id'] ?? 0);
      const timer = setInterval(() => {
        while (last < counts.events) send(++last);
      }, 3);
      socket.on('close', () => clearInterval(timer));
    }
    const server = kit.load('http').createServer((request, response) => {
      if (request.url === '/token') {
        tokens.add(`t${++counts.requests}`);
        response.end(`"t${counts.requests}"`);
      } else if (!isAllowed(request)) response.writeHead(401).end();
      else if (request.url === '/value') response.end(`${counts.events}`);
      else feed(request, id => response.write(`id: ${id}\ndata: ${id}\n\n`));
    });
    new (kit.load('ws').WebSocketServer)({ server, verifyClient: ({ req }) => isAllowed(req) }).on(
      'connection',
      (socket, request) =>
        socket.on('error', () => {}) && feed(request, id => socket.send(`${id}`)),
    );
    server.on('connection', socket => {
      sockets.add(socket.setMaxListeners(0).on('close', () => sockets.delete(socket)));
    });
    let isDown = false;
    server.on('connection', socket => isDown && socket.resetAndDestroy());
    return {
      url: `http://127.0.0.1:${await kit.listen(server)}/`,
      counts: () => ({ ...counts, open: sockets.size }),
      async restart() {
        isDown = true;
        tokens.clear();
        for (const socket of sockets) socket.destroy();
        await kit.sleep(40);
        isDown = false;
      },
    };
  });

/** A program that follows the service in three ways. It gives what each has seen. */
function follow(url, scope) {
  const seen = { values: [], events: [], messages: [] };
  const { signal } = scope;
  const login = scope.add(new HttpClient({ baseUrl: url }));
  let token;
  async function renew(request, next) {
    for (let isRenewed = false; ; isRenewed = true) {
      const used = (token ??= login.json('token'));
      used.catch(() => token === used && (token = undefined));
      request.headers.set('Authorization', await used);
      const reply = await next(request);
      if (reply.status !== 401 || isRenewed) return reply;
      if (token === used) token = undefined;
    }
  }
  const api = scope.add(new HttpClient({ baseUrl: url, use: [renew] }));
  const delays = { minDelay: 20, maxDelay: 100, signal };
  const after = list => ({ 'Last-Event-ID': list.at(-1) });
  async function keep(results, list, pick) {
    for await (const { value, error } of results) if (!error) list.push(Number(pick(value)));
  }
  const values = poll(each => api.json('value', { signal: each }), { interval: 50, signal });
  const events = reconnect(
    async each =>
      serverSentEvents(await api.stream('events', { signal: each, headers: after(seen.events) })),
    delays,
  );
  new ReconnectingWebsocket(() => ({ url: 'feed', headers: after(seen.messages) }), {
    session: api,
    ...delays,
  }).on('message', id => seen.messages.push(Number(id)));
  const ended = Promise.all([
    keep(values, seen.values, value => value),
    keep(events, seen.events, ({ data }) => data),
  ]);
  return { seen, ended };
}

test('a poll, an event stream and a WebSocket outlast restarts and expiring tokens', async () => {
  const [service, scope, began] = [await startService(), own(new Scope()), Date.now()];
  const { seen } = follow(service.url, scope);
  async function catchUp() {
    const { events } = await service.counts();
    await until(() => Object.values(seen).every(list => list.at(-1) > events));
  }
  for (let round = 0; round < 12; round++) {
    await catchUp();
    await service.restart();
  }
  await catchUp();
  for (const list of [seen.events, seen.messages]) {
    assert.deepEqual(
      list,
      list.map((_, index) => index + 1),
    );
  }
  const { requests, refusals } = await service.counts();
  assert.isAtLeast(refusals, 12);
  // Beside the poll's own, a restart costs each of the three a refusal and a new start, and a token.
  assert.isAtMost(requests, (Date.now() - began) / 50 + 13 * 9);
});

test('destroying the scope ends all three at any moment', async () => {
  const service = await startService();
  await leavesNoSocket(async () => {
    for (const delay of [0, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89]) {
      const scope = new Scope();
      const { seen, ended } = follow(service.url, scope);
      const restarted = delay % 2 && sleep(delay / 2).then(() => service.restart());
      if (delay > 0) await sleep(delay);
      scope.destroy();
      const before = JSON.stringify(seen);
      await Promise.all([ended, restarted, sleep(10)]);
      assert.equal(JSON.stringify(seen), before);
    }
  });
  await until(async () => (await service.counts()).open === 0);
  const { requests } = await service.counts();
  await sleep(200);
  assert.equal((await service.counts()).requests, requests);
});

test('a change of routes while a stream works does not shorten the wait after it', async () => {
  let count = 0;
  async function* open() {
    yield ++count;
    for (const isUp of [false, true]) {
      Gio.NetworkMonitor.get_default().emit('network-changed', isUp);
    }
    yield count;
    Gio.NetworkMonitor.get_default().emit('network-changed', true);
  }
  const results = start(open, { minDelay: HOUR });
  await until(() => results.length === 2);
  await sleep(600);
  assert.equal(count, 1);
});

test('a quiet stream that has lasted resets the backoff', async () => {
  let count = 0;
  const announce = () => Gio.NetworkMonitor.get_default().emit('network-changed', true);
  const quiet = { next: () => sleep(5200).then(() => ({ done: true })) };
  // Twenty failures double the delay to minutes. The network's return cuts their waits short.
  function open(signal) {
    if (++count > 20) return { [Symbol.asyncIterator]: () => quiet };
    signal.addEventListener('abort', announce);
    throw new Error('down');
  }
  start(open, { minDelay: 1, maxDelay: HOUR });
  await until(() => count > 21);
});

for (const [name, read] of Object.entries({ lines, serverSentEvents })) {
  test(`${name} closes its source when it is left before, or during, a read`, async () => {
    const { url } = await site((_, response) =>
      response.writeHead(200, { 'Content-Type': 'text/event-stream' }).flushHeaders(),
    );
    const session = own(new HttpSession());
    for (const open of [() => session.stream(url), () => session.fetch(url)]) {
      await leavesNoSocket(async () => read(await open()).return());
      await leavesNoSocket(async () => {
        const items = read(await open());
        const pending = items.next();
        await sleep(5);
        await items.return();
        assert.isTrue((await pending).done);
      });
    }
  });
}

test('return ends the loop at once: while it opens, reads or waits', async () => {
  const { url } = await site((_, response) => response.write('a\n'));
  const api = own(new HttpClient());
  const hanging = () => new Promise(() => {});
  const quiet = async signal => lines(await api.stream(url, { signal }));
  await leavesNoSocket(async () => {
    for (const open of [hanging, quiet, () => assert.fail()]) {
      const loop = reconnect(open, { minDelay: HOUR, signal: own(new Scope()).signal });
      if (open !== hanging) await loop.next();
      const pending = loop.next();
      await abortable(loop.return(), { timeout: 5000 });
      assert.isTrue((await pending).done);
    }
  });
});

await serve();
