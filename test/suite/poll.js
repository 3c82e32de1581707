import { HttpSession, poll, Scope } from 'tureen';
import { site } from '../harness/sites.js';
import {
  assert,
  gather,
  Gio,
  own,
  script,
  serve,
  sleep,
  test,
  throws,
  until,
} from '../harness/spec.js';

const HOUR = 3_600_000;
const announce = isAvailable =>
  Gio.NetworkMonitor.get_default().emit('network-changed', isAvailable);

/** Polls until the test ends, and gives the growing list of results. */
function start(task, options) {
  const [results, { signal }] = [[], own(new Scope())];
  (async () => {
    for await (const result of poll(task, { signal, ...options })) {
      results.push({ ...result, time: Date.now() });
    }
  })();
  return results;
}

test('it gives values and errors, and goes on after an error', async () => {
  const server = await site((_, response, count) =>
    response.writeHead(count === 2 ? 500 : 200).end(`${count}`),
  );
  const api = own(new HttpSession());
  const results = start(signal => api.json(server.url, { signal }), { interval: 5 });
  await until(() => results.length >= 3);
  assert.deepEqual(
    results.slice(0, 3).map(({ value, error }) => value ?? error.code),
    [1, 'http', 3],
  );
});

test('runs never overlap, not even one that outlives its timeout', async () => {
  let [running, most] = [0, 0];
  const results = start(
    async () => {
      most = Math.max(most, ++running);
      await sleep(60);
      running--;
    },
    { interval: 1, maxDelay: 1, timeout: 5 },
  );
  await until(() => results.length >= 3);
  assert.deepEqual([most, results[0].error.code], [1, 'timeout']);
});

test('nothing runs while the loop is busy with a result', async () => {
  let runs = 0;
  const loop = poll(() => ++runs, { interval: 1 });
  await loop.next();
  await sleep(50);
  assert.deepEqual([runs, (await loop.next()).value], [1, { value: 2 }]);
  await loop.return();
});

test('failures double the delay', async () => {
  const results = start(() => Promise.reject('no'), { interval: 20 });
  await until(() => results.length >= 4);
  for (const [index, least] of [40, 80, 160].entries()) {
    assert.isAtLeast(results[index + 1].time - results[index].time, least - 5);
  }
  assert.equal(results[0].error.message, 'no');
});

test('maxDelay bounds the delay, and a success starts it again', async () => {
  let runs = 0;
  const failing = start(() => assert.fail(), { interval: 1, maxDelay: 4 });
  const flapping = start(() => assert.isOk(++runs % 2), { interval: 1 });
  await until(() => failing.length > 60 && flapping.length > 60);
});

test("a server's Retry-After is obeyed, whatever the network does", async () => {
  const server = await site((_, response) => response.writeHead(429, { 'Retry-After': 1 }).end());
  const api = own(new HttpSession());
  const results = start(() => api.json(server.url), { interval: 1 });
  await until(() => results.length === 1);
  announce(true);
  await until(() => results.length === 2);
  assert.isAtLeast(results[1].time - results[0].time, 990);
});

test('it runs soon after the network returns, once, and not for a mere change of routes', async () => {
  announce(true);
  const [working, failing] = [() => 1, () => assert.fail()].map(task =>
    start(task, { interval: HOUR }),
  );
  await until(() => working.length + failing.length === 2);
  // The machine itself may have no network.
  announce(false);
  for (let count = 0; count < 20; count++) announce(true);
  await until(() => working.length + failing.length === 4);
  announce(true);
  await until(() => failing.length === 3);
  await sleep(100);
  assert.deepEqual([working.length, failing.length], [2, 3]);
});

test('its signal ends the loop quietly: before, during a run, and in a wait', async () => {
  const [before, during, waiting] = [new Scope(), new Scope(), new Scope()];
  let inner;
  before.destroy();
  const loops = [
    poll(() => assert.fail(), { interval: 1, signal: before.signal }),
    poll(signal => new Promise(() => (inner = signal)), { interval: 1, signal: during.signal }),
    poll(() => 1, { interval: HOUR, signal: waiting.signal }),
  ].map(gather);
  await sleep(20);
  during.destroy();
  waiting.destroy();
  assert.deepEqual(await Promise.all(loops), [[], [], [{ value: 1 }]]);
  assert.isTrue(inner.aborted);
});

test('it holds a process while it runs, and not after a break', async () => {
  const { status, stderr } = await script(`
    import { poll } from 'tureen';
    let runs = 0;
    for await (const { value } of poll(() => ++runs, { interval: 20 })) if (value === 3) break;
    for await (const result of poll(() => 1, { interval: 3600000 })) break;`);
  assert.deepEqual([status, stderr], [0, '']);
});

test('bad arguments are refused at once', () => {
  throws(() => poll(null, { interval: 1 }), 'invalid-argument');
  for (const options of [
    undefined,
    {},
    { interval: -1 },
    { interval: 1, signal: {} },
    { interval: 1, every: 1 },
    { interval: 1, timeout: '1' },
  ]) {
    throws(() => poll(() => 1, options), 'invalid-argument');
  }
});

await serve();
