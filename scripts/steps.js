// Runs the steps of the set-up, in the checkout's root. A step is skipped while its inputs are unchanged.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

export function run(command, args, options) {
  execFileSync(command, args, { stdio: 'inherit', ...options });
}

function filesOf(path) {
  return statSync(path).isDirectory()
    ? readdirSync(path).flatMap(name => filesOf(join(path, name)))
    : [path];
}

export function step(title, { inputs, output, variant = '' }, work) {
  const stamp = join('build/stamps', title.replace(/\W+/g, '-'));
  const hash = createHash('sha256').update(variant);
  for (const file of inputs.flatMap(filesOf)) hash.update(file).update(readFileSync(file));
  const digest = hash.digest('hex');
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  console.log(`${title}...`);
  work();
  mkdirSync('build/stamps', { recursive: true });
  writeFileSync(stamp, digest);
}
