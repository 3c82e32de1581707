const { execFileSync } = require('node:child_process');
const { existsSync, mkdirSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { root, start, toolCommand } = require('./programs.cjs');

/** What `node-gtk generate-types` makes of some namespaces, with spaces between, on this machine. */
function nodeGtkTypes(namespace) {
  const folder = join(root, 'build/node-gtk-types', namespace.replaceAll(' ', '+'));
  if (!existsSync(join(folder, 'node-gtk.d.ts'))) {
    execFileSync(
      process.execPath,
      [
        join(root, 'node_modules/node-gtk/bin/node-gtk.js'),
        'generate-types',
        ...namespace.split(' '),
        '--no-docs',
        '--outdir',
        folder,
      ],
      { stdio: 'pipe' },
    );
  }
  return join(folder, 'node-gtk.d.ts');
}

/**
 * Type-checks `files` against the built package as a user of `runtime` would. Resolves with tsc's
 * complaints.
 */
async function typeCheck(
  name,
  runtime,
  files,
  { namespace = 'Soup-3.0', folder = join(root, 'build/tsconfig'), options } = {},
) {
  const config = join(folder, `${name}.json`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    config,
    JSON.stringify({
      files: runtime === 'node' && namespace ? [...files, nodeGtkTypes(namespace)] : files,
      compilerOptions: {
        strict: true,
        noEmit: true,
        // A later run then checks only the files that have changed, and those that depend on them.
        incremental: true,
        skipLibCheck: true,
        target: 'es2022',
        lib: ['es2022', 'esnext.disposable'],
        rootDir: '/',
        ...(runtime === 'gjs'
          ? {
              module: 'preserve',
              customConditions: ['gjs'],
              types: [
                '@girs/gjs',
                '@girs/gjs/dom',
                '@girs/gjs/ambient',
                '@girs/glib-2.0',
                '@girs/gobject-2.0',
                '@girs/gio-2.0',
                '@girs/soup-3.0',
              ],
            }
          : {
              module: 'nodenext',
              types: ['node'],
              typeRoots: [join(root, 'node_modules/@types')],
            }),
        ...options,
      },
    }),
  );
  return (
    await start(toolCommand('tsc', '-p', config), {
      timeout: 300_000,
    }).done
  ).stdout;
}

module.exports = { nodeGtkTypes, typeCheck };
