// `npm run soak [-- WORD...]`: load that is too long for the suite, on loopback. Words pick
// runtimes and tasks.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { constants, createDeflateRaw } from 'node:zlib';
import { makeKit } from '../test/harness/kit.cjs';
import { commandFor, compile, root, start } from '../test/harness/programs.cjs';

const GIGABYTE = 1e9;
const CAP_KIB = 512 * 1024;
const kit = makeKit();
const write = (socket, bytes) =>
  new Promise(resolve => socket.write(bytes, error => resolve(!error)));

async function deflatedZeros() {
  const deflate = createDeflateRaw({ finishFlush: constants.Z_SYNC_FLUSH, level: 9 });
  const output = deflate.toArray();
  for (let size = 0; size < GIGABYTE; size += 1e6) await write(deflate, Buffer.alloc(1e6));
  deflate.end();
  return Buffer.concat(await output).subarray(0, -4);
}

const bomb = await deflatedZeros();
/** Sends one message of 1 GB, in the form that the path names. */
const hostile = await kit.rawServer(async (socket, head) => {
  const form = head.split(' ')[1].slice(1);
  socket
    .resume()
    .write(
      kit.raw.acceptance(
        head,
        form === 'deflated' ? 'Sec-WebSocket-Extensions: permessage-deflate\r\n' : '',
      ),
    );
  if (form === 'deflated') return socket.write(kit.raw.frame({ opcode: 2, rsv: 4, data: bomb }));
  socket.write(
    kit.raw.frame(form === 'frame' ? { opcode: 2, length: GIGABYTE } : { opcode: 2, fin: false }),
  );
  for (let count = 1; count <= 1000; count++) {
    if (
      !(await write(
        socket,
        form === 'frame'
          ? Buffer.alloc(1e6)
          : kit.raw.frame({ opcode: 0, size: 1e6, fin: count === 1000 }),
      ))
    ) {
      break;
    }
  }
});
const echo = await kit.wsServer();

const site = await kit.httpServer(({ url }, response) => {
  if (url === '/stalled') response.write('part');
  else if (url === '/cut') response.write('part', () => response.destroy());
  else response.end(url === '/large' ? Buffer.alloc(200_000) : '{"soup":true}');
});
const feed = await kit.wsServer({}, socket =>
  socket.on('message', order => (String(order) === 'close' ? socket.close() : socket.terminate())),
);
const database = join(kit.folder(), 'hsts.sqlite');
const places = JSON.stringify({
  http: site.url,
  ws: feed.url,
  closed: `http://127.0.0.2:${site.port}`,
  database,
});

async function run(runtime, file, env, limit = '') {
  const command = commandFor(
    runtime,
    compile(
      runtime,
      { file: join(root, 'bench', file) },
      join(root, `build/bench/${runtime}-${file}.mjs`),
    ),
  );
  const { status, signal, stdout, stderr } = await start(
    ['sh', '-c', `ulimit -n 8192 && ${limit} exec "$@"`, 'sh', ...command],
    { env, timeout: 900_000 },
  ).done;
  assert.deepEqual({ status, signal, stderr }, { status: 0, signal: null, stderr: '' });
  console.log(`${runtime.padEnd(4)}  ${env.TASK.padEnd(13)}  ${stdout.trim()}`);
  return JSON.parse(stdout);
}

const underLoad = (runtime, TASK, PEER = echo.url, limit) =>
  run(runtime, 'soak-tasks.js', { TASK, PEER }, limit);
const forWeeks = (runtime, TASK) =>
  run(runtime, 'soak-weeks.js', { TASK, PEER: places, TUREEN_COMPANION: '0' });

/** The first half of the samples is the warm-up. */
function checkFlat({ megabytes, descriptors }, growth) {
  const warm = samples => Math.max(...samples.slice(0, samples.length / 2));
  assert.ok(Math.max(...descriptors) <= warm(descriptors) + 2, 'Descriptors are not flat');
  assert.ok(megabytes.at(-1) - warm(megabytes) < growth, 'Memory is not flat');
}

const checks = {
  atOnce: async runtime => assert.equal((await underLoad(runtime, 'atOnce')).echoed, 1000),
  serving: async runtime => assert.equal((await underLoad(runtime, 'serving')).echoed, 1000),
  churn: async runtime => checkFlat(await underLoad(runtime, 'churn'), 20),
  served: async runtime => checkFlat(await underLoad(runtime, 'served'), 20),
  async gigabyte(runtime) {
    // The limit on data is the kernel's cap on the heap and all private writable memory.
    for (const form of ['frame', 'fragments', 'deflated']) {
      assert.equal(
        (await underLoad(runtime, 'gigabyte', `${hostile.url}/${form}`, `ulimit -d ${CAP_KIB} &&`))
          .error,
        'too-big',
      );
    }
  },
  async calls(runtime) {
    // V8 enlarges its young generation late and in steps, which would look like a leak.
    const env = { TASK: 'calls', PEER: places, NODE_OPTIONS: '--max-semi-space-size=2' };
    checkFlat(await run(runtime, 'soak-weeks.js', env), 8);
  },
  fetches: async runtime => checkFlat(await forWeeks(runtime, 'fetches'), 8),
  reconnections: async runtime => checkFlat(await forWeeks(runtime, 'reconnections'), 8),
  rounds: async runtime => checkFlat(await forWeeks(runtime, 'rounds'), 8),
  // node-gtk leaks the strings that C returns, and they keep malloc from giving pages back.
  transfers: async runtime =>
    checkFlat(await forWeeks(runtime, 'transfers'), runtime === 'node' ? 24 : 8),
  async dbus(runtime) {
    if (runtime === 'gjs' && / 1\.(74\.[012]|76\.0)$/m.test(execFileSync('gjs', ['--version']))) {
      console.log('gjs   dbus           Skipped: this GJS leaks every GLib.Variant that it makes');
      return;
    }
    // Node needs the companion to export an object.
    const env = { TASK: 'dbus', PEER: places, DBUS_SESSION_BUS_ADDRESS: await kit.bus() };
    checkFlat(await run(runtime, 'soak-weeks.js', env), 8);
  },
  async database(runtime) {
    execFileSync('python3', [
      '-c',
      'import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])',
      database,
      `
      CREATE TABLE IF NOT EXISTS soup_hsts_policies (id INTEGER PRIMARY KEY, host TEXT UNIQUE, max_age INTEGER, expiry INTEGER, include_subdomains INTEGER);
      WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n WHERE i < 50000)
      INSERT OR IGNORE INTO soup_hsts_policies SELECT NULL, 'host' || i || '.test', 600, 4000000000, 1 FROM n`,
    ]);
    const { plain, tureen, domains } = await forWeeks(runtime, 'database');
    assert.equal(domains, 50_000);
    assert.ok(tureen < 2 * plain, 'Opening takes more than twice as long as with plain libsoup');
  },
};

const words = process.argv.slice(2);
const picked = all =>
  all.some(name => words.includes(name)) ? all.filter(name => words.includes(name)) : all;
try {
  const known = ['gjs', 'node', ...Object.keys(checks)];
  assert.ok(
    words.every(word => known.includes(word)),
    `The words are ${known.join(', ')}`,
  );
  for (const runtime of picked(['gjs', 'node'])) {
    for (const name of picked(Object.keys(checks))) await checks[name](runtime);
  }
  console.log('The soak passed.');
} finally {
  await kit.cleanUp();
}
