// The workloads, written once over the few things that a contender can do. Runs the job in
// the environment's JOB, and prints the rate a second, the longest stall in milliseconds and the peak
// memory in MiB.

const gi = globalThis.imports?.gi;
const job = JSON.parse(gi ? gi.GLib.getenv('JOB') : process.env.JOB);
const seconds = gi ? () => gi.GLib.get_monotonic_time() / 1e6 : () => performance.now() / 1000;
const { port, size, text, clients } = job;
export const DAEMON = 'org.freedesktop.DBus';
const payload = text ? 'x'.repeat(size) : new Uint8Array(job.path ? 0 : (size ?? 0));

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
const workloads = {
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
  download:
    ({ download }) =>
    async count => {
      for (let index = 0; index < count; index++) {
        if ((await download(`http://127.0.0.1:${port}/?size=${size}`)) !== size) {
          throw new Error('A body has the wrong size');
        }
      }
    },
  save:
    ({ save }) =>
    () =>
      save(`http://127.0.0.1:${port}/?size=${size}`, job.path),
  upload:
    ({ upload }) =>
    async () => {
      if ((await upload(`http://127.0.0.1:${port}/`, job.path)) !== size) {
        throw new Error('A body has the wrong size');
      }
    },
  async call({ opener }) {
    const open = opener('/dev/null');
    return async count => {
      for (let index = 0; index < count; index++) (await open()).close(null);
    };
  },
  async dbus({ daemon }) {
    const getNameOwner = await daemon();
    return async count => {
      for (let index = 0; index < count; index++) {
        if ((await getNameOwner(DAEMON)) !== DAEMON) throw new Error('The wrong answer');
      }
    };
  },
};

/** Starts a timer of 2 ms. The result stops it, and gives the longest time for which it did not run. */
function watchStalls() {
  let [last, longest] = [seconds(), 0];
  const tick = () => {
    const now = seconds();
    [last, longest] = [now, Math.max(longest, now - last)];
  };
  const timer = setInterval(tick, 2);
  return () => {
    clearInterval(timer);
    tick();
    return longest * 1000;
  };
}

export async function compete(contender) {
  const run = await workloads[job.workload](contender);
  if (job.warmUp) await run(job.warmUp);
  const stopWatching = watchStalls();
  const start = seconds();
  await run(job.count);
  const rate = job.count / (seconds() - start);
  const stall = stopWatching();
  const status = gi
    ? new TextDecoder().decode(gi.GLib.file_get_contents('/proc/self/status')[1])
    : process.getBuiltinModule('fs').readFileSync('/proc/self/status', 'utf8');
  (gi ? print : console.log)(
    JSON.stringify({ rate, stall, peak: Math.round(/VmHWM:\s*(\d+)/.exec(status)[1] / 1024) }),
  );
}
