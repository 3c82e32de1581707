// `npm start`: server.ts on GJS, and client.ts on Node.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { buildExample } from '../build.js';

/** Prints a program's lines under its name. GJS logs to standard error, with a prefix. */
function run(name, command, args, onLine = () => {}) {
  const child = spawn(command, args, { timeout: 30_000 });
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on('line', line => {
      console.log(`${name}  ${line.replace(/^Gjs-Console-Message: \S+ /, '')}`);
      onLine(line);
    });
  }
  return once(child, 'close').then(([status]) => {
    if (status !== 0) process.exitCode = 1;
  });
}

const [server, client] = [
  buildExample('exchange/server.ts', 'gjs'),
  buildExample('exchange/client.ts', 'node'),
];
await run('GJS ', 'gjs', ['-m', server], line => {
  const url = /listening on (\S+)/.exec(line)?.[1];
  if (url) run('Node', process.execPath, [client, url]);
});
