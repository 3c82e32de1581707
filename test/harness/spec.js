// What a file of test/suite is written with. It runs on GJS or Node, under driver.cjs.
import { assert } from 'chai';
import { gc, GLib, readFile, readLines, write, writeError } from '#runtime';

export * from '#runtime';
export { assert };
export const hasCompanion = GLib.getenv('TUREEN_COMPANION') !== '0';
export const isVendored = GLib.getenv('SUITE_WAY') === 'vendored';
export const isLong = GLib.getenv('TESTS') === 'long';

const tests = new Map();
const calls = new Map();
let nextCall = 0;
let cleanUps = [];
let expectedLogs = [];
let allowedLogs = [];

export function test(name, body) {
  assert.isFalse(tests.has(name), `Two tests are named "${name}"`);
  tests.set(name, body);
}

/**
 * A test of sheer volume. `body` gets the size `usual` in `npm test`, and `long` in
 * `npm run test:long`. That size also stands for `%d` in the name.
 */
export function volumeTest(name, { usual, long }, body) {
  const size = isLong ? long : usual;
  test(name.replace('%d', size), () => body(size));
}

/** The `test` for tests that are skipped, and reported with `reason`, unless `condition` holds. */
export const testIf = (condition, reason) =>
  condition ? test : name => test(`${name} [skipped: ${reason}]`, null);

/** Whether the system has `thing`, one of those in setup.js. */
export const systemHas = thing => !GLib.getenv('SYSTEM_LACKS')?.split(',').includes(thing);

/** The `test` for tests of what a copy from `tureen vendor` lacks by default. */
export const testInPackage = part => testIf(!isVendored, `a vendored copy has no ${part}`);

/** The `test` for tests that are skipped where the system lacks `thing`. */
export const testWith = thing => testIf(systemHas(thing), `this system has no ${thing}`);

/** Has `thing` destroyed, or called, when the test ends. */
export function own(thing) {
  cleanUps.push(() => (typeof thing === 'function' ? thing() : thing.destroy()));
  return thing;
}

/** Says that the test logs an entry with `text` in it. */
export function expectLog(text) {
  expectedLogs.push(text);
}

/** Says that the system's libraries may log such an entry, or not. */
export function allowLog(text) {
  allowedLogs.push(text);
}

/** From Node 24 on, `readline` also ends a line at U+2028 and U+2029. */
const send = message =>
  write(
    JSON.stringify(message).replace(
      /[\u2028\u2029]/g,
      mark => `\\u${mark.charCodeAt(0).toString(16)}`,
    ),
  );

function call(message) {
  return new Promise((resolve, reject) => {
    calls.set(++nextCall, { resolve, reject });
    send({ id: nextCall, ...message });
  });
}

/**
 * Runs `make(kit, ...args)` in jest's process; see kit.cjs. It cannot use the variables around
 * it. Its result comes back as JSON, with each function as one that calls across.
 */
export const peer = (make, ...args) => call({ peer: String(make), args });

/** Runs a program of its own on this runtime, and resolves with its status and output. */
export const script = (source, options = {}) =>
  peer((kit, ...args) => kit.script(...args).done, source, options);

export const sleep = milliseconds => new Promise(resolve => setTimeout(resolve, milliseconds));

export async function until(condition, what = String(condition)) {
  for (const deadline = Date.now() + 60_000; !(await condition()); await sleep(5)) {
    assert.isBelow(Date.now(), deadline, `Waited in vain for ${what}`);
  }
}

/** Collects garbage, and lets the finalizers run. */
export async function collect(rounds = 3) {
  for (let round = 0; round < rounds; round++) {
    gc();
    await sleep(2);
  }
}

function checkError(error, expected, pattern) {
  if (expected) {
    assert.strictEqual(
      error.name === 'TureenError' ? error.code : error.name,
      expected,
      `${error}\n${error.stack}\n`,
    );
  }
  if (pattern) assert.match(error.message, pattern);
  return error;
}

/** `expected` is a TureenError's code, or another error's name. Resolves with the error. */
export function rejects(promise, expected, pattern) {
  return promise.then(
    () => assert.fail(`Expected a rejection with ${expected}`),
    error => checkError(error, expected, pattern),
  );
}

export function throws(body, expected, pattern) {
  try {
    body();
  } catch (error) {
    return checkError(error, expected, pattern);
  }
  assert.fail(`Expected ${body} to throw ${expected}`);
}

export async function gather(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export const hex = bytes => Array.from(bytes, byte => byte.toString(16).padStart(2, '0')).join('');
export const readText = path => new TextDecoder().decode(readFile(path));
export const megabytesInUse = () =>
  Number(/VmRSS:\s*(\d+)/.exec(readText('/proc/self/status'))[1]) / 1024;

/** Returns an empty text for a closed descriptor. Another thread may close one at any moment. */
function targetOf(link) {
  if (!GLib.file_test(link, GLib.FileTest.IS_SYMLINK)) return '';
  try {
    return GLib.file_read_link(link);
  } catch {
    return '';
  }
}

export function openSockets() {
  const sockets = [];
  for (let descriptor = 3; descriptor < 256; descriptor++) {
    const target = targetOf(`/proc/self/fd/${descriptor}`);
    if (target.startsWith('socket:')) sockets.push(target);
  }
  // A newer GLib's resolver opens one, for good, to follow the network.
  const netlink = readText('/proc/net/netlink')
    .split('\n')
    .map(line => `socket:[${line.trim().split(/ +/).pop()}]`);
  return sockets.filter(socket => !netlink.includes(socket));
}

/** Runs `body`, and fails if a socket that it opened stays open. No collection is forced. */
export async function leavesNoSocket(body) {
  const before = openSockets();
  await body();
  await until(
    () => openSockets().every(socket => before.includes(socket)),
    'the sockets to be closed',
  );
}

async function run(name) {
  let error;
  try {
    await tests.get(name)();
  } catch (thrown) {
    error = `${thrown}\n${thrown?.cause instanceof Error ? `${thrown.cause}\n` : ''}${thrown?.expected === undefined ? '' : `${JSON.stringify(thrown.actual)?.slice(0, 1000)}\n`}${thrown?.stack?.replace(/.*(chai|AssertionError).*\n/g, '')}`;
  }
  for (const cleanUp of cleanUps.reverse()) cleanUp();
  // What the test left behind is finalized now, so that a crash is put down to the right test. What
  // takes more than one collection goes after the next tests, or at the end of the file.
  await collect(1);
  writeError('<end of test>');
  send({ result: { error, expectedLogs, allowedLogs } });
  cleanUps = [];
  expectedLogs = [];
  allowedLogs = [];
}

/**
 * The last line of every file: `await serve()`. With `inLoop: false` the tests run in no main loop
 * on GJS, which then keeps a core busy.
 */
export async function serve({ inLoop = true } = {}) {
  await readLines(inLoop, line => {
    const { list, run: name, id, value, error } = JSON.parse(line);
    if (list) {
      const result = [...tests].map(([title, body]) => ({ title, skipped: body === null }));
      send({ result });
    } else if (name) run(name);
    else if (error) calls.get(id).reject(new Error(`The peer failed: ${error}`));
    else {
      calls
        .get(id)
        .resolve(
          value &&
            JSON.parse(value, (_, part) =>
              part?.remote === undefined ? part : (...args) => call({ remote: part.remote, args }),
            ),
        );
    }
  });
  await collect();
}
