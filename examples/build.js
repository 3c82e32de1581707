// Builds the examples into build/examples. Run it as `node examples/build.js`.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { buildLegacy } from './legacy.js';

const here = dirname(fileURLToPath(import.meta.url));
const output = join(here, '../build/examples');

export function buildExample(name, runtime, outfile = join(output, name.replace(/\.ts$/, '.js'))) {
  // GJS resolves no package names, so Tureen is bundled in. Node finds it by itself.
  const options =
    runtime === 'gjs'
      ? {
          platform: 'neutral',
          conditions: ['gjs'],
          target: 'firefox102',
          external: ['gi://*', 'system'],
        }
      : { platform: 'node', packages: 'external' };
  buildSync({ entryPoints: [join(here, name)], outfile, bundle: true, format: 'esm', ...options });
  return outfile;
}

/**
 * Follows the extension's own recipe in a copy of it. `result` is the folder there that is the
 * extension.
 */
async function buildExtension(name, result) {
  const [copy, target] = [join(output, `${name}-source`), join(output, name)];
  for (const folder of [copy, target]) rmSync(folder, { recursive: true, force: true });
  cpSync(join(here, name), copy, { recursive: true });
  mkdirSync(join(copy, 'node_modules/.bin'), { recursive: true });
  symlinkSync(join(here, '..'), join(copy, 'node_modules/tureen'));
  symlinkSync(join(here, '../bin/tureen.js'), join(copy, 'node_modules/.bin/tureen'));
  execFileSync('sh', ['-e', 'build.sh'], { cwd: copy, stdio: 'pipe' });

  rmSync(join(copy, 'node_modules'), { recursive: true });
  cpSync(join(copy, result), target, { recursive: true });
  rmSync(copy, { recursive: true });
  await buildLegacy(target, `${target}-43`);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const name of ['feed.ts', 'script.ts', 'preload.ts']) buildExample(name, 'gjs');
  buildExample('gtk-app.ts', 'node');
  await buildExtension('shell-extension', 'dist');
  await buildExtension('plain-extension', '.');
}
