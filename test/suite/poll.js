import { abortable, HttpSession, poll, Scope, TureenError } from 'tureen';
import { site } from '../harness/sites.js';
import {
  assert,
  gather,
  Gio,
  own,
  rejects,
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

/** Polls until the test ends, and gives the growing list of results, with each run's start. */
function start(task, options) {
  const [results, { signal }] = [[], own(new Scope())];
  let time;
  function timed(each) {
    time = Date.now();
    return task(each);
  }
  (async () => {
    for await (const result of poll(timed, { signal, ...options })) {
      results.push({ ...result, time });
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
    async signal => {
      most = Math.max(most, ++running);
      await until(() => signal.aborted);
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
    { interval: 1, retryDelay: -1 },
    { interval: 1, timeout: '1' },
  ]) {
    throws(() => poll(() => 1, options), 'invalid-argument');
  }
});

/** As `start`, and also gives the loop, for its controls. */
function control(task, options) {
  const [loop, results] = [poll(task, { signal: own(new Scope()).signal, ...options }), []];
  (async () => {
    for await (const result of loop) results.push(result);
  })();
  return { loop, results };
}

test('refresh runs the task now, and once more if it comes during a run', async () => {
  let [runs, finish] = [0, null];
  const { loop, results } = control(
    () => (++runs === 2 ? new Promise(resolve => (finish = resolve)) : runs),
    { interval: Infinity },
  );
  await until(() => results.length === 1);
  loop.refresh();
  await until(() => finish);
  for (let count = 0; count < 5; count++) loop.refresh();
  finish('slow');
  await until(() => results.length === 3);
  await sleep(50);
  assert.deepEqual(results, [{ value: 1 }, { value: 'slow' }, { value: 3 }]);
});

test('a new interval applies to the wait that is under way', async () => {
  const { loop, results } = control(() => 1, { interval: HOUR });
  await until(() => results.length === 1);
  loop.interval = 2;
  await until(() => results.length > 3);
  loop.interval = Infinity;
  await sleep(20);
  const { length } = results;
  await sleep(50);
  throws(() => (loop.interval = 'soon'), 'invalid-argument');
  assert.deepEqual([results.length, loop.interval], [length, Infinity]);
});

test('retryDelay is the first wait after a failure, however long the interval is', async () => {
  let runs = 0;
  const results = start(() => assert.isAbove(++runs, 2), { interval: 24 * HOUR, retryDelay: 20 });
  await until(() => results.length === 3);
  await sleep(100);
  assert.deepEqual([runs, results[2].error], [3, undefined]);
  assert.isAtLeast(results[2].time - results[1].time, 35);
});

test('a pause of weeks that a server asks for is cut to a day', async () => {
  const error = new TureenError('http', 'Busy', { retryAfter: 500 * HOUR });
  const { loop, results } = control(() => Promise.reject(error), { interval: 1 });
  await until(() => results.length === 1);
  // Setting the interval measures the rest of the wait by the clock.
  const { now } = Date;
  own(() => (Date.now = now));
  Date.now = () => now() + 23 * HOUR;
  loop.interval = 1;
  await sleep(30);
  assert.lengthOf(results, 1);
  Date.now = () => now() + 24 * HOUR;
  loop.interval = 1;
  await until(() => results.length === 2);
});

test('a run that fails aborts its other work, and one that succeeds does not', async () => {
  const signals = [];
  const task = signal => (signals.push(signal) === 1 ? Promise.reject(new Error('no')) : 1);
  const results = start(task, { interval: HOUR, retryDelay: 1 });
  await until(() => results.length === 2);
  assert.deepEqual(
    signals.map(({ aborted }) => aborted),
    [true, false],
  );
});

test("the network's return ends a long wait, once the server's Retry-After is over", async () => {
  const server = await site((_, response) => response.writeHead(503, { 'Retry-After': 1 }).end());
  const api = own(new HttpSession());
  const results = start(() => api.json(server.url), { interval: HOUR });
  await until(() => results.length === 1);
  announce(true);
  await until(() => results.length === 2);
  assert.isAtLeast(results[1].time - results[0].time, 990);
});

test("with an interval of Infinity, the network's return starts no run", async () => {
  const off = [() => 1, () => assert.fail()].map(task => start(task, { interval: Infinity }));
  const on = start(() => 1, { interval: HOUR });
  await until(() => on.length === 1);
  for (const count of [2, 3]) {
    [false, true].forEach(announce);
    await until(() => on.length === count);
  }
  assert.lengthOf(off.flat(), 2);
});

test('a change of routes during a run that recovers starts no further run', async () => {
  let runs = 0;
  const task = () => (++runs === 1 ? assert.fail() : announce(true));
  const results = start(task, { interval: HOUR, retryDelay: 1 });
  await until(() => results.length === 2);
  await sleep(600);
  assert.equal(runs, 2);
});

test('return ends the loop at once, during a run and in a wait', async () => {
  let inner;
  const running = control(signal => new Promise(() => (inner = signal)), { interval: 1 });
  const waiting = control(() => 1, { interval: HOUR });
  await until(() => inner && waiting.results.length === 1);
  await abortable(Promise.all([running.loop.return(), waiting.loop.return()]), { timeout: 5000 });
  assert.deepEqual([inner.aborted, running.results, waiting.results], [true, [], [{ value: 1 }]]);
});

test("its signal ends a stream that the loop's body is still reading", async () => {
  const server = await site((_, response) => response.write('a'));
  const [api, scope] = [own(new HttpSession()), new Scope()];
  const options = { interval: HOUR, signal: scope.signal };
  for await (const { value } of poll(signal => api.stream(server.url, { signal }), options)) {
    const reading = abortable(gather(value.body), { timeout: 5000 });
    scope.destroy();
    await rejects(reading, 'AbortError');
  }
});

test('a break leaves open the stream that the last run has opened', async () => {
  const server = await site((_, response) => response.end('a'));
  const api = own(new HttpSession());
  const options = { interval: HOUR, signal: own(new Scope()).signal };
  let reply;
  for await ({ value: reply } of poll(signal => api.stream(server.url, { signal }), options)) break;
  assert.lengthOf(await gather(reply.body), 1);
});

test("refresh overrides a server's pause, even if the interval changes too", async () => {
  const error = new TureenError('http', 'Busy', { retryAfter: HOUR });
  const { loop, results } = control(() => Promise.reject(error), { interval: 1 });
  await until(() => results.length === 1);
  loop.refresh();
  loop.interval = HOUR;
  await until(() => results.length === 2);
});

test("a new interval from the loop's body applies, even after the old one has passed", async () => {
  let runs = 0;
  const loop = poll(() => ++runs, { interval: 1, signal: own(new Scope()).signal });
  await loop.next();
  await sleep(30);
  loop.interval = HOUR;
  const next = loop.next();
  await sleep(50);
  assert.equal(runs, 1);
  loop.refresh();
  assert.deepEqual((await next).value, { value: 2 });
});

test('a restart does not wait for a run that has timed out but never ends', async () => {
  let runs = 0;
  const task = () => (++runs === 1 ? new Promise(() => {}) : runs);
  const results = poll(task, { interval: HOUR, timeout: 20, signal: own(new Scope()).signal });
  assert.equal((await results.next()).value.error.code, 'timeout');
  const next = results.next();
  results.refresh({ restart: true });
  assert.deepEqual((await next).value, { value: 2 });
});

test('a restart aborts the slow run, and the loop gets only the new result', async () => {
  const given = [];
  const task = signal => (given.push(signal) === 1 ? new Promise(() => {}) : given.length);
  const results = poll(task, { interval: HOUR, signal: own(new Scope()).signal });
  const first = results.next();
  await until(() => given.length === 1);
  results.refresh({ restart: true });
  assert.deepEqual([(await first).value, given[0].aborted], [{ value: 2 }, true]);
  results.refresh({ restart: true });
  assert.deepEqual([(await results.next()).value, given[1].aborted], [{ value: 3 }, false]);
  throws(() => results.refresh({ restart: 1 }), 'invalid-argument');
});

await serve();
