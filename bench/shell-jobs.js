// What `npm run bench:shell` runs inside GNOME Shell: one job, by Tureen or by hand-written calls.
import Soup from 'gi://Soup?version=3.0';
import * as Tureen from 'tureen';
import { Gio, GLib, readFile } from '#runtime';
import { megabytes, sleep } from './probes.js';

// A job's copy has only the names that it needs.
const { connect, dbusProxy, download, HttpClient, poll, Scope } = Tureen;
const { job, way, port } = JSON.parse(GLib.getenv('JOB'));
const urlOf = size => `http://127.0.0.1:${port}/?size=${size}`;
const [target, info] = ['file', 'info'].map(name => `${GLib.get_home_dir()}/${name}`);

const call = (object, name, ...args) =>
  new Promise(resolve =>
    object[`${name}_async`](...args, 0, null, (_, result) =>
      resolve(object[`${name}_finish`](result)),
    ),
  );

/** Each way gives a client, which can `get` a body, `save` or `drain` one, and be destroyed. */
const WAYS = {
  raw() {
    const session = new Soup.Session();
    const message = url => Soup.Message.new('GET', url);
    return {
      get: async url => (await call(session, 'send_and_read', message(url))).toArray(),
      async save(url) {
        const output = await call(Gio.File.new_for_path(target), 'replace', null, false, 0);
        const { CLOSE_SOURCE, CLOSE_TARGET } = Gio.OutputStreamSpliceFlags;
        const input = await call(session, 'send', message(url));
        await call(output, 'splice', input, CLOSE_SOURCE | CLOSE_TARGET);
      },
      async drain(url) {
        const input = await call(session, 'send', message(url));
        while ((await call(input, 'read_bytes', 262_144)).toArray().length > 0);
      },
      destroy: () => session.abort(),
    };
  },
  Tureen() {
    const session = new HttpClient();
    return {
      get: async (url, signal) => (await session.request(url, { signal })).bytes,
      save: url => download(url, target, { session }),
      async drain(url) {
        for await (const chunk of (await session.stream(url)).body) void chunk;
      },
      destroy: () => session.destroy(),
    };
  },
};

function countSources() {
  const last = GLib.idle_add(0, () => false);
  let count = 0;
  for (let id = 1; id < last; id++) if (GLib.MainContext.default().find_source_by_id(id)) count++;
  return count;
}

const JOBS = {
  async polling({ get }) {
    if (way === 'raw') {
      for (let count = 0; count < 6; count++) await get(urlOf(100)).then(() => sleep(11_000));
      return;
    }
    const scope = new Scope();
    scope.setTimeout(() => scope.destroy(), 65_900);
    const options = { interval: 11_000, timeout: 5000, signal: scope.signal };
    for await (const { error } of poll(signal => get(urlOf(100), signal), options)) {
      if (error) throw error;
    }
  },
  download: ({ save }) => save(urlOf(300e6)),
  stream: ({ drain }) => drain(urlOf(1e9)),
  async replies({ get }) {
    for (let count = 0; count < 150; count++) await get(urlOf(1e6));
  },
  async rounds() {
    for (let count = 0; count < 50; count++) {
      const client = WAYS[way]();
      await client.get(urlOf(100));
      client.destroy();
    }
  },
  async dbus() {
    const [name, type] = ['org.example.Bench', 'a{oa{sa{sv}}}'];
    const proxy = await dbusProxy({ name, methods: { Get: ['', type] } }, { name, path: '/' });
    const byHand = () =>
      new Promise(resolve =>
        Gio.DBus.session.call(name, '/', name, 'Get', null, null, 0, -1, null, (bus, result) =>
          resolve(bus.call_finish(result).recursiveUnpack()),
        ),
      );
    for (let count = 0; count < 5; count++) {
      await (way === 'raw' ? byHand() : proxy.methods.Get());
      await sleep(50);
    }
    proxy.destroy();
  },
  async burst() {
    const socket = await connect(`ws://127.0.0.1:${port}/burst`);
    let left = 1e6;
    socket.send(String(left));
    await new Promise(resolve => socket.on('message', () => --left || resolve()));
    socket.destroy();
  },
};

function countCollections() {
  imports.system.dumpMemoryInfo(info);
  return Number(
    new TextDecoder()
      .decode(readFile(info))
      .match(/(?<="majorGCCount": )\d+/g)
      .at(-1),
  );
}

async function measure() {
  const client = WAYS[way]();
  await client.get(urlOf(100));
  // The collection that follows the Shell's start is left out.
  await sleep(job === 'polling' ? 15_000 : 0);
  imports.system.gc();
  const [collections, memory, sources] = [countCollections(), megabytes('VmRSS'), countSources()];
  let [last, stall, most] = [Date.now(), 0, memory];
  const began = last;
  // A timer of its own would make garbage during the minute of polling.
  const timer =
    job !== 'polling' &&
    GLib.timeout_add(GLib.PRIORITY_DEFAULT, 2, () => {
      stall = Math.max(stall, Date.now() - last);
      last = Date.now();
      if (job === 'replies') most = Math.max(most, megabytes('VmRSS'));
      return GLib.SOURCE_CONTINUE;
    });
  await JOBS[job](client);
  if (timer) GLib.source_remove(timer);
  const figures = {
    seconds: (Date.now() - began) / 1000,
    stall,
    collections: countCollections() - collections,
    growth: Math.max(most, megabytes('VmRSS')) - memory,
  };
  // libsoup's sources go with its session, which the collector frees.
  for (let round = 0; round < 3; round++) await sleep(200).then(() => imports.system.gc());
  return { ...figures, sources: countSources() - sources };
}

print(JSON.stringify(await measure().catch(error => ({ error: `${error}` }))));
