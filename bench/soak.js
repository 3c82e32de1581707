// `npm run soak [-- gjs|node]`: load that is too long for the suite, on loopback, on both runtimes.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { constants, createDeflateRaw } from 'node:zlib';
import { makeKit } from '../test/harness/kit.cjs';
import { commandFor, compile, root, start } from '../test/harness/programs.cjs';

const GIGABYTE = 1e9;
const CAP_KIB = 512 * 1024;
const kit = makeKit();
const write = (socket, bytes) => new Promise(resolve => socket.write(bytes, error => resolve(!error)));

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
  socket.resume().write(kit.raw.acceptance(head, form === 'deflated' ? 'Sec-WebSocket-Extensions: permessage-deflate\r\n' : ''));
  if (form === 'deflated') return socket.write(kit.raw.frame({ opcode: 2, rsv: 4, data: bomb }));
  socket.write(kit.raw.frame(form === 'frame' ? { opcode: 2, length: GIGABYTE } : { opcode: 2, fin: false }));
  for (let count = 1; count <= 1000; count++)
    if (!await write(socket, form === 'frame' ? Buffer.alloc(1e6) : kit.raw.frame({ opcode: 0, size: 1e6, fin: count === 1000 }))) break;
});
const echo = await kit.wsServer();

async function run(runtime, task, url, limit = '') {
  const command = commandFor(runtime, compile(runtime, { file: join(root, 'bench/soak-tasks.js') }, join(root, `build/bench/${runtime}-soak.mjs`)));
  const { status, signal, stdout, stderr } =
    await start(['sh', '-c', `ulimit -n 8192 && ${limit} exec "$@"`, 'sh', ...command], { env: { TASK: task, PEER: url }, timeout: 300_000 }).done;
  assert.deepEqual({ status, signal, stderr }, { status: 0, signal: null, stderr: '' });
  console.log(`${runtime.padEnd(4)}  ${task.padEnd(9)}  ${stdout.trim()}`);
  return JSON.parse(stdout);
}

try {
  for (const runtime of process.argv[2] ? [process.argv[2]] : ['gjs', 'node']) {
    for (const task of ['atOnce', 'serving']) assert.equal((await run(runtime, task, echo.url)).echoed, 1000);
    for (const task of ['churn', 'served']) {
      const { megabytes, descriptors } = await run(runtime, task, echo.url);
      assert.ok(Math.max(...descriptors) <= descriptors[0] + 2, 'Descriptors are not flat');
      assert.ok(megabytes.at(-1) - Math.max(...megabytes.slice(0, 2)) < 20, 'Memory is not flat');
    }
    for (const form of ['frame', 'fragments', 'deflated']) {
      // The limit on data is the kernel's cap on the heap and all private writable memory.
      assert.equal((await run(runtime, 'gigabyte', `${hostile.url}/${form}`, `ulimit -d ${CAP_KIB} &&`)).error, 'too-big');
    }
  }
  console.log('The soak passed.');
} finally {
  await kit.cleanUp();
}
