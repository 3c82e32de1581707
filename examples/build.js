// Builds the examples into build/examples. Run it as `node examples/build.js`.
import { copyFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const here = dirname(fileURLToPath(import.meta.url));
const output = join(here, '../build/examples');

export function buildExample(name, runtime, outfile = join(output, name.replace(/\.ts$/, '.js'))) {
  // GJS resolves no package names, so Tureen is bundled in. Node finds it by itself.
  const options = runtime === 'gjs'
    ? { platform: 'neutral', conditions: ['gjs'], target: 'firefox102', external: ['gi://*', 'resource://*', 'system'] }
    : { platform: 'node', packages: 'external' };
  buildSync({ entryPoints: [join(here, name)], outfile, bundle: true, format: 'esm', ...options });
  return outfile;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const name of ['feed.ts', 'script.ts', 'preload.ts', 'shell-extension/extension.ts']) buildExample(name, 'gjs');
  buildExample('gtk-app.ts', 'node');
  copyFileSync(join(here, 'shell-extension/metadata.json'), join(output, 'shell-extension/metadata.json'));
  await import('./shell-extension/build-legacy.js');
}
