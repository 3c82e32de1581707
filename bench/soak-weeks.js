// What an extension does for weeks, for soak.js. Prints memory and descriptors at each tenth of the
// task in TASK.
import {
  download,
  HSTSEnforcerDB,
  HttpServer,
  multipart,
  poll,
  promisify,
  serverSentEvents,
  ReconnectingWebsocket,
  Scope,
  Session,
  signals,
} from 'tureen';
import { gc, Gio, GLib, load, write } from '#runtime';
import { countDescriptors, megabytes, sleep } from './probes.js';
import { dbusExport, dbusProxy, pack } from 'tureen/dbus';

const { http, ws, closed, database } = JSON.parse(GLib.getenv('PEER'));

/** Samples after a collection, so that garbage which is merely waiting does not count. */
async function repeat(total, round) {
  const samples = { megabytes: [], descriptors: [] };
  for (let done = 1; done <= total; done++) {
    await round(done);
    // As between an extension's requests. node-gtk frees objects only while the loop is idle.
    if (done % 50 === 0) await sleep(2);
    if (done % (total / 10) !== 0) continue;
    for (let count = 0; count < 3; count++) await sleep(50).then(gc);
    samples.megabytes.push(megabytes('VmRSS'));
    samples.descriptors.push(countDescriptors());
  }
  return samples;
}

async function fails(promise, expected) {
  const outcome = await promise.then(
    () => 'success',
    error => error.code ?? error.name,
  );
  if (outcome !== expected) throw new Error(`Expected ${expected}, not ${outcome}`);
}

function millisecondsOf(work) {
  const start = Date.now();
  work();
  return Date.now() - start;
}

const tasks = {
  /** Calls that give an object, give bytes, fail, and are aborted. */
  calls() {
    const [file, missing] = ['/proc/self/comm', '/no/such/file'].map(path =>
      Gio.File.new_for_path(path),
    );
    const kinds = [
      () => promisify(file, 'query_info')('standard::size', 0, 0),
      () => promisify(file, 'load_contents')(),
      () => fails(promisify(missing, 'read')(0), 'gio'),
      async () => {
        const scope = new Scope();
        const info = promisify(file, 'query_info')('standard::size', 0, 0, {
          signal: scope.signal,
        });
        scope.destroy();
        await fails(info, 'AbortError');
      },
    ];
    return repeat(100_000, done => kinds[done % kinds.length]());
  },

  fetches() {
    const session = new Session();
    const kinds = [
      async () => (await session.fetch(`${http}/json`, { timeout: 90_000 })).json(),
      async () => (await session.fetch(`${http}/json`, { method: 'PUT', json: { a: 1 } })).text(),
      () => session.fetch(`${http}/json`),
      () => session.fetch(`${http}/large`),
      async () => {
        const scope = new Scope();
        const body = (await session.fetch(`${http}/stalled`, { signal: scope.signal })).text();
        scope.destroy();
        await fails(body, 'AbortError');
      },
      async () => {
        const cancellable = new Gio.Cancellable();
        const reply = session.fetch(`${http}/json`, { signal: cancellable });
        cancellable.cancel();
        await fails(reply, 'AbortError');
      },
      () => fails(session.fetch(closed), 'connection'),
      () =>
        fails(
          session.fetch(`${http}/cut`).then(response => response.text()),
          'connection',
        ),
    ];
    return repeat(50_000, done => kinds[done % kinds.length]()).finally(() => session.destroy());
  },

  reconnections() {
    const scope = new Scope();
    const feed = scope.add(
      new ReconnectingWebsocket(async () => ws, {
        session: scope.add(new Session()),
        minDelay: 1,
        maxDelay: 1,
      }),
    );
    return repeat(5000, async done => {
      while (!feed.socket) await feed.once('state');
      const { socket } = feed;
      feed.send(done % 2 === 0 ? 'close' : 'drop');
      await socket.closed;
      while (feed.socket === socket) await feed.once('state');
    }).finally(() => scope.destroy());
  },

  /** enable() and disable(), each with something still under way. */
  rounds: () =>
    repeat(5000, async () => {
      const scope = new Scope();
      const session = scope.add(new Session({ cookies: true }));
      scope.setInterval(() => {}, 1000);
      scope.add(signals(new Gio.SocketClient())).on('notify::timeout', () => {});
      await Promise.all([
        session.connect(ws),
        session.fetch(`${http}/json`).then(response => response.json()),
      ]);
      const pending = fails(
        session.fetch(`${http}/stalled`).then(response => response.text()),
        'AbortError',
      );
      scope.destroy();
      await pending;
    }),

  /** A poll whose runs each download, upload and read events, from a server in this process. */
  async transfers() {
    const scope = new Scope();
    const folder = GLib.path_get_dirname(database);
    const file = Gio.File.new_for_path(`${folder}/download`);
    async function* events() {
      yield 'data: a\n\n';
    }
    const handler = ({ path }) =>
      path === '/events' ? { body: events() } : { json: 1, headers: { ETag: '"1"' } };
    const server = scope.add(await HttpServer.listen({ handler }));
    const session = scope.add(new Session({ baseUrl: server.url, cache: `${folder}/cache` }));
    async function task(signal) {
      await download('/', file, { session, signal });
      await session.json('/', { method: 'POST', body: multipart({ file }), signal });
      for await (const event of serverSentEvents(await session.fetch('/events'))) return event;
    }
    const results = poll(task, { interval: 1, signal: scope.signal });
    return repeat(3000, async () => {
      const { error } = (await results.next()).value;
      if (error) throw error;
    }).finally(() => scope.destroy());
  },

  /**
   * Calls to a service in this process, each of which also brings a signal and a new property. One
   * call in a hundred has a string of 1 MB in all three.
   */
  async dbus() {
    const Pot = {
      name: 'org.example.Pot',
      methods: { Stir: ['u', 'a{sv}'] },
      properties: { Soup: 's' },
      signals: { Boiled: 's' },
    };
    function Stir(times) {
      const soup = String(times).padEnd(times % 100 === 0 ? 1e6 : 0, 'lentil');
      service.emit('Boiled', soup);
      service.set('Soup', soup);
      return { times: pack('t', times), soup };
    }
    const place = { name: Pot.name, path: '/' };
    const service = await dbusExport(Pot, { methods: { Stir }, properties: { Soup: '' } }, place);
    const pot = await dbusProxy(Pot, place);
    const samples = await repeat(100_000, done =>
      Promise.all([pot.once('Boiled'), pot.once('notify::Soup'), pot.methods.Stir(done)]),
    );
    for (const each of [pot, service]) each.destroy();
    return samples;
  },

  async database() {
    const plain = millisecondsOf(() => load('Soup', '3.0').HSTSEnforcerDB.new(database));
    const start = Date.now();
    const session = new Session({ hsts: await HSTSEnforcerDB.open(database) });
    return { plain, tureen: Date.now() - start, domains: session.hsts.getDomains().length };
  },
};

write(JSON.stringify(await tasks[GLib.getenv('TASK')]()));
