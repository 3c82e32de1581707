// The workloads, written once over the few things that a contender can do.

const gi = globalThis.imports?.gi;
export const job = JSON.parse(gi ? gi.GLib.getenv('JOB') : process.env.JOB);
const { port, size, text, clients, path } = job;
const origin = job.isSecure ? `https://127.0.0.1:${job.securePort}` : `http://127.0.0.1:${port}`;
const url = `${origin}/?size=${size}`;
const payload = text ? 'x'.repeat(size) : new Uint8Array(job.workload === 'echo' ? size : 0);

export const DAEMON = 'org.freedesktop.DBus';
/** The name and the interface of the peer's signals, and of the contender's own service. */
export const [THEIRS, OURS] = ['org.example.Peer', 'org.example.Contender'];

/** Returns the function that does `unit` so many times, each of which must give `expected`. */
const repeating =
  (unit, expected = size) =>
  async count => {
    for (let index = 0; index < count; index++) {
      const result = await unit();
      if (result !== expected) throw new Error(`Expected ${expected}, not ${result}`);
    }
  };

/** Calls `step` for each arrival but the last of a round, which ends the round. */
function counter(step) {
  let [left, done] = [0, null];
  return {
    arrive(data) {
      if (size !== undefined && data.length !== size) {
        throw new Error('A message has the wrong size');
      }
      if (--left === 0) done();
      else step?.();
    },
    expect: (count, begin) =>
      new Promise(resolve => {
        [left, done] = [count, resolve];
        begin();
      }),
  };
}

/** Each sets up, and gives the function that does `count` units of work. */
export const workloads = {
  async echo({ open }) {
    const { arrive, expect } = counter(() => send(payload));
    const send = await open(`ws://127.0.0.1:${port}/echo`, arrive);
    return count => expect(count, () => send(payload));
  },
  async burst({ open }) {
    const { arrive, expect } = counter();
    const send = await open(`ws://127.0.0.1:${port}/burst`, arrive);
    return count => expect(count, () => send(String(count)));
  },
  async fanOut({ serve, download }) {
    const [joined, finished, sends] = [counter(), counter(), []];
    const own = await serve(
      send => sends.push(send) && joined.arrive(payload),
      () => finished.arrive(payload),
    );
    await joined.expect(clients, () =>
      download(
        `http://127.0.0.1:${port}/audience?port=${own}&clients=${clients}&count=${job.count / clients}`,
      ),
    );
    return count =>
      finished.expect(clients, () => {
        for (let sent = 0; sent < count; sent += clients) for (const send of sends) send(payload);
      });
  },
  connect:
    ({ open }) =>
    async count => {
      for (let index = 0; index < count; index++) {
        await open(`ws://127.0.0.1:${port}/echo`, () => {});
      }
    },
  get: ({ get }) => repeating(() => get(url)),
  cached: ({ cached }) => repeating(() => cached(`${url}&fresh`)),
  download: ({ download }) => repeating(() => download(url)),
  save:
    ({ save }) =>
    () =>
      save(url, path),
  upload: ({ upload }) => repeating(() => upload(url, path)),
  async answer({ answer, download }) {
    const own = await answer(new Uint8Array(size));
    return count => download(`${origin}/visit?port=${own}&count=${count}&expected=${size}`);
  },
  call({ asker }) {
    const ask = asker('/dev/null');
    return repeating(async () => (await ask()).get_name(), 'null');
  },
  load: ({ load }) => repeating(() => load(path)),
  read: ({ read }) => repeating(() => read(path)),
  write({ write }) {
    const bytes = new Uint8Array(size).fill(1);
    return repeating(() => write(path, bytes).then(() => size));
  },
  list: ({ list }) => repeating(() => list(path)),
  lines: ({ lines }) => repeating(() => lines(path)),
  events: ({ events }) => repeating(() => events(path)),
  exec: ({ exec }) => repeating(() => exec(['echo', 'soup']), 'soup\n'),
  output: ({ output }) => repeating(() => output(['head', '-c', String(size), '/dev/zero'])),
  input({ input }) {
    const pieces = Array(size / 1e6).fill(new Uint8Array(1e6));
    return repeating(async () => Number(await input(['wc', '-c'], pieces)));
  },
  async dbus({ daemon }) {
    const getNameOwner = await daemon();
    const inTurn = repeating(() => getNameOwner(DAEMON), DAEMON);
    return count =>
      Promise.all(Array.from({ length: job.atOnce }, () => inTurn(count / job.atOnce)));
  },
  async signals({ listen, download }) {
    const { arrive, expect } = counter();
    await listen(arrive);
    return count => expect(count, () => download(`${origin}/signals?count=${count}`));
  },
  async served({ offer, download }) {
    await offer(soup => soup);
    return count => download(`${origin}/calls?count=${count}`);
  },
};
