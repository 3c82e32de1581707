// Turns a built extension into one for GNOME Shell 43 and 44, which load scripts and not modules.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

function legacySource(path) {
  const [, name, version] = /^gi:\/\/(\w+)(?:\?version=(.*))?/.exec(path) ?? [];
  if (name) {
    const pin = version ? `imports.gi.versions.${name} = '${version}';` : '';
    return `${pin} export default imports.gi.${name};`;
  }
  if (path.endsWith('/extensions/extension.js')) {
    return 'export class Extension { constructor({ uuid }) { this.uuid = uuid; } }';
  }
  return `module.exports = imports.ui.${/(\w+)\.js$/.exec(path)[1]};`;
}

export async function buildLegacy(folder, output) {
  await build({
    entryPoints: [join(folder, 'extension.js')],
    outdir: output,
    bundle: true,
    platform: 'neutral',
    target: 'firefox102',
    format: 'iife',
    globalName: 'bundle',
    footer: { js: 'function init(extension) { return new bundle.default(extension); }' },
    logOverride: { 'empty-import-meta': 'silent' },
    plugins: [
      {
        name: 'legacy-imports',
        setup({ onResolve, onLoad }) {
          onResolve({ filter: /^(gi|resource):/ }, ({ path }) => ({ path, namespace: 'legacy' }));
          onLoad({ filter: /./, namespace: 'legacy' }, ({ path }) => ({
            contents: legacySource(path),
          }));
        },
      },
    ],
  });
  const metadata = JSON.parse(readFileSync(join(folder, 'metadata.json'), 'utf8'));
  writeFileSync(
    join(output, 'metadata.json'),
    JSON.stringify({ ...metadata, 'shell-version': ['43', '44'] }, null, 2),
  );
}
