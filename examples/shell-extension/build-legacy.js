// Builds extension.ts for GNOME Shell 43 and 44, which load scripts and not modules.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const here = dirname(fileURLToPath(import.meta.url));
const output = join(here, '../../build/examples/shell-extension-43');

function legacySource(path) {
  if (path.startsWith('gi://')) return `export default imports.gi.${path.slice(5)};`;
  if (path.endsWith('/extensions/extension.js')) return 'export class Extension { constructor({ uuid }) { this.uuid = uuid; } }';
  return `module.exports = imports.ui.${/(\w+)\.js$/.exec(path)[1]};`;
}

await build({
  entryPoints: [join(here, 'extension.ts')],
  outdir: output,
  bundle: true,
  platform: 'neutral',
  conditions: ['gjs'],
  target: 'firefox102',
  format: 'iife',
  globalName: 'bundle',
  footer: { js: 'function init(extension) { return new bundle.default(extension); }' },
  logOverride: { 'empty-import-meta': 'silent' },
  plugins: [{
    name: 'legacy-imports',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^(gi|resource):/ }, ({ path }) => ({ path, namespace: 'legacy' }));
      onLoad({ filter: /./, namespace: 'legacy' }, ({ path }) => ({ contents: legacySource(path) }));
    },
  }],
});
const metadata = JSON.parse(readFileSync(join(here, 'metadata.json'), 'utf8'));
writeFileSync(join(output, 'metadata.json'), JSON.stringify({ ...metadata, 'shell-version': ['43', '44'] }, null, 2));
