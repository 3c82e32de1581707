// Node's own modules.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { readdir, readFile, rename, stat, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { compete } from '../compete.js';

async function sizeOf(chunks) {
  let size = 0;
  for await (const chunk of chunks) size += chunk.length;
  return size;
}

await compete({
  get: async url => (await (await fetch(url)).arrayBuffer()).byteLength,
  download: async url => sizeOf((await fetch(url)).body),
  async answer(body) {
    const server = createServer((_, response) => response.end(body));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return server.address().port;
  },
  load: async path => (await readFile(path)).length,
  read: async path => (await readFile(path)).length,
  async write(path, bytes) {
    await writeFile(`${path}.part`, bytes, { flush: true });
    await rename(`${path}.part`, path);
  },
  // `children` gives each file's size too.
  list: async path =>
    (await Promise.all((await readdir(path)).map(name => stat(`${path}/${name}`)))).length,
  async lines(path) {
    let count = 0;
    for await (const line of createInterface(createReadStream(path))) {
      count += Number(line !== null);
    }
    return count;
  },
  exec: async ([program, ...args]) => (await promisify(execFile)(program, args)).stdout,
  output: ([program, ...args]) => sizeOf(spawn(program, args).stdout),
  async input([program, ...args], pieces) {
    const { stdin, stdout } = spawn(program, args);
    for (const piece of pieces) await new Promise(resolve => stdin.write(piece, resolve));
    stdin.end();
    return text(stdout);
  },
});
