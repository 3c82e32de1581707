// Builds and starts programs for either runtime, against the built package in dist/.
const { spawn } = require('node:child_process');
const { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { dirname, join } = require('node:path');
const { buildSync } = require('esbuild');
const { camelCaseOptions } = require('../../scripts/camel-case.cjs');

const root = join(__dirname, '../..');

/** The copy of every name that `tureen vendor` has made for this system's Shell. */
const VENDORED_COPY = join(root, 'build/suite/tureen.js');

function pathOfEntry(entry, runtime, vendored) {
  if (vendored && runtime === 'gjs' && ['index', 'gio', 'dbus', 'web'].includes(entry)) {
    return vendored;
  }
  return `${root}/dist/${runtime}/${entry}.${runtime === 'node' ? 'mjs' : 'js'}`;
}

/**
 * Bundles a program. As in the sources, introspected members are written by their C names.
 * `vendored` is the path of a copy that stands in for the package.
 */
function compile(runtime, { file, source = readFileSync(file, 'utf8'), vendored }, outfile) {
  const {
    outputFiles: [{ text: bundled }],
  } = buildSync({
    stdin: {
      contents: source,
      resolveDir: file ? dirname(file) : join(root, 'test/suite'),
      loader: file?.endsWith('.ts') ? 'ts' : 'js',
    },
    bundle: true,
    write: false,
    format: 'esm',
    platform: runtime === 'node' ? 'node' : 'neutral',
    mainFields: ['module', 'main'],
    target: 'firefox102',
    alias: { '#runtime': join(__dirname, `${runtime}.js`) },
    external: ['tureen', 'tureen/*', 'node-gtk', 'node:*', 'file://*', 'gi://*', 'system'],
    banner:
      runtime === 'node'
        ? {
            js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
          }
        : {},
  });
  const {
    outputFiles: [{ text }],
  } = buildSync({
    stdin: { contents: bundled },
    write: false,
    ...(runtime === 'node' && camelCaseOptions(bundled)),
  });
  mkdirSync(dirname(outfile), { recursive: true });
  writeFileSync(
    outfile,
    text
      .replace(
        /(from |import ?\(?)"tureen(?:\/([\w/]+))?"/g,
        (_, lead, entry = 'index') => `${lead}"file://${pathOfEntry(entry, runtime, vendored)}"`,
      )
      .replace(
        /(from |import\()"node-gtk"/g,
        `$1"file://${root}/node_modules/node-gtk/lib/index.mjs"`,
      ),
  );
  return outfile;
}

const commandFor = (runtime, file) =>
  runtime === 'gjs' ? ['gjs', '-m', file] : [process.execPath, '--expose-gc', file];

/**
 * The command for a tool of the project's, such as tsc. Other tests keep all cores busy, and with
 * one thread and a large heap a tool takes a third less processor time.
 */
const toolCommand = (name, ...args) => [
  process.execPath,
  '--single-threaded',
  '--max-semi-space-size=64',
  '--initial-old-space-size=2000',
  join(root, 'node_modules/.bin', name),
  ...args,
];

/** No proxy, settings daemon or gvfs of the developer's takes part. */
const environment = extra => ({
  ...process.env,
  GIO_USE_PROXY_RESOLVER: 'dummy',
  GIO_USE_VFS: 'local',
  GSETTINGS_BACKEND: 'memory',
  // GLib logs a question mark for each character that the locale lacks.
  LANG: 'C.UTF-8',
  ...extra,
});

/** Starts a command. `done` resolves with all that it printed, and `line` with the next line. */
function start([command, ...args], { env, cwd, timeout = 120_000 } = {}) {
  const child = spawn(command, args, {
    env: environment(env),
    cwd,
    timeout,
    killSignal: 'SIGKILL',
  });
  const output = { stdout: '', stderr: '' };
  let taken = 0;
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', text => {
      output[name] += text;
    });
  }
  let result;
  const done = new Promise((resolve, reject) =>
    child
      .on('error', reject)
      .on('close', (status, signal) => resolve((result = { status, signal, ...output }))),
  );
  async function line() {
    while (output.stdout.split('\n').length <= taken + 1) {
      if (result) throw new Error(`The program ended: ${JSON.stringify(result)}`);
      await new Promise(resolve => setTimeout(resolve, 5));
    }
    return output.stdout.split('\n')[taken++];
  }
  return { child, done, line, output };
}

/** Compiles `source`, and starts it. `shell` is run first, to set its limits. */
function startScript(runtime, source, options) {
  const folder = mkdtempSync(join(tmpdir(), 'tureen-script-'));
  const command = commandFor(
    runtime,
    compile(runtime, { source, vendored: options?.vendored }, join(folder, 'script.mjs')),
  );
  const prefix = options?.shell ? ['sh', '-c', `${options.shell}; exec "$@"`, 'sh'] : [];
  const program = start([...prefix, ...command], options);
  program.done.finally(() => rmSync(folder, { recursive: true }));
  return program;
}

module.exports = {
  commandFor,
  compile,
  environment,
  root,
  start,
  startScript,
  toolCommand,
  VENDORED_COPY,
};
