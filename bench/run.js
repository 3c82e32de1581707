// `npm run bench [-- PATTERN [ROUNDS]]`: Tureen and its peers on every job whose name matches, taking
// turns, each in a fresh process. Prints medians as Markdown.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { vendor } from '../dist/cli/vendor.js';
import { makeKit } from '../test/harness/kit.cjs';
import { commandFor, compile, root, start } from '../test/harness/programs.cjs';
import { JOBS, SCALING } from './jobs.js';

const [pattern = '', rounds = 5] = process.argv.slice(2);
const output = name => join(root, 'build/bench', name);
const build = (runtime, source, name) =>
  commandFor(runtime, compile(runtime, source, output(`${runtime}-${name}.mjs`)));
const program = (runtime, name) =>
  build(runtime, { file: join(root, `bench/contenders/${name}.js`) }, name);
const onNode = name => [process.execPath, join(root, `bench/contenders/${name}.js`)];

/** Extensions have no companion, so neither has Tureen on GJS here. */
const COMMANDS = {
  'gjs': ['env', 'TUREEN_COMPANION=0', ...program('gjs', 'tureen')],
  'node': program('node', 'tureen'),
  'C': [output('soup')],
  'raw GJS': program('gjs', 'raw'),
  "GJS's helpers": program('gjs', 'overrides'),
  'raw node-gtk': program('node', 'raw'),
  'Node': onNode('node'),
  'ws': onNode('ws'),
  'undici.request': onNode('libraries'),
  'make-fetch-happen': onNode('libraries'),
  'eventsource-parser': onNode('libraries'),
  'dbus-next': onNode('libraries'),
};
const RUNTIMES = { gjs: 'GJS', node: 'Node' };
execFileSync(
  'sh',
  [
    '-c',
    'cc -O2 bench/contenders/soup.c -o "$0" $(pkg-config --cflags --libs libsoup-3.0)',
    output('soup'),
  ],
  { cwd: root },
);

const kit = makeKit();
const tls = kit.certificates();
const env = { DBUS_SESSION_BUS_ADDRESS: await kit.bus(), NODE_EXTRA_CA_CERTS: output('ca.pem') };
writeFileSync(env.NODE_EXTRA_CA_CERTS, tls.ca);
const peer = start([process.execPath, join(root, 'bench/peer.js')], {
  env: { ...env, TLS: JSON.stringify(tls.server) },
  timeout: 3_600_000,
});
const [port, securePort] = [await peer.line(), await peer.line()];

const repeat = (count, text) => Array.from({ length: count }, (_, index) => text(index)).join('');
const fill = ({ path, size }) => writeFileSync(path, Buffer.alloc(size, 'x'));
/** Each makes what a workload reads. */
const INPUTS = {
  load: fill,
  read: fill,
  write: fill,
  lines: ({ path, size }) =>
    writeFileSync(
      path,
      repeat(size, index => `${index} caf${'é'.repeat(index % 2)} ${'x'.repeat(index % 90)}\n`),
    ),
  events: ({ path, size }) =>
    writeFileSync(
      path,
      repeat(size, index => `id: ${index}\nevent: soup\ndata: {"bowls":${index}}\n\n`),
    ),
  list({ path, size }) {
    mkdirSync(path);
    for (let index = 0; index < size; index++) writeFileSync(join(path, `file${index}`), '');
  },
  upload({ path, size }) {
    writeFileSync(path, '');
    truncateSync(path, size);
  },
};

async function measure(name, given) {
  const job = { ...given, ...(name === 'raw node-gtk' && given.slow), port, securePort };
  Object.assign(job, { path: output('input'), ca: env.NODE_EXTRA_CA_CERTS });
  const args = [job.workload, port, job.warmUp, job.count, job.size, job.text ? 'text' : 'binary'];
  rmSync(job.path, { force: true, recursive: true });
  INPUTS[job.workload]?.(job);
  const running = start([...COMMANDS[name], ...(name === 'C' ? args : [])], {
    env: { ...env, JOB: JSON.stringify(job) },
    timeout: 60_000,
  });
  const result = await running.line().then(JSON.parse, error => {
    if (name in RUNTIMES) throw error;
    console.error(`${name} did not finish ${job.workload}. ${running.output.stderr.slice(0, 500)}`);
    return {};
  });
  running.child.kill('SIGKILL');
  await running.done;
  if (job.workload === 'save' && statSync(job.path).size !== job.size) {
    throw new Error(`${name} wrote a file of the wrong size`);
  }
  rmSync(job.path, { force: true, recursive: true });
  return result;
}

const median = values =>
  values
    .filter(Boolean)
    .sort((a, b) => a - b)
    .find((_, index, all) => index === all.length >> 1);
const show = (value, digits = 3) =>
  value ? value.toLocaleString('en', { maximumSignificantDigits: digits }) : '-';
const matching = (table, prefix = '') =>
  Object.entries(table).filter(([name]) => new RegExp(pattern, 'i').test(prefix + name));
const row = cells => console.log(`| ${cells.join(' | ')} |`);

function head(...cells) {
  console.log();
  row(cells);
  row(cells.map(() => '---'));
}

/** Runs `takes` in turn for some rounds, and gives the medians of each one's figures. */
async function inTurns(takes, count = rounds) {
  const results = takes.map(() => []);
  for (let round = 0; round < count; round++) {
    for (const [index, take] of takes.entries()) results[index].push(await take());
  }
  return results.map(all =>
    Object.fromEntries(
      Object.keys(Object.assign({}, ...all)).map(key => [key, median(all.map(each => each[key]))]),
    ),
  );
}

async function compare() {
  head('Job', 'Runtime', 'Peer', 'Processor', 'Clock', 'Per second', 'Stall, ms', 'Peak, MiB');
  for (const [runtime, label] of Object.entries(RUNTIMES)) {
    for (const [title, job] of matching(JOBS, `${label}: `)) {
      const names = [runtime, ...job[runtime]];
      const [ours, ...peers] = await inTurns(names.map(name => () => measure(name, job)));
      for (const [index, theirs] of (peers.length > 0 ? peers : [{}]).entries()) {
        const ratios = ['work', 'rate'].map(key => show(ours[key] / theirs[key], 2));
        const both = ['stall', 'peak'].map(key => `${show(ours[key])}; ${show(theirs[key])}`);
        row([title, label, names[index + 1] ?? '-', ...ratios, show(ours.rate), ...both]);
      }
    }
  }
}

async function scale() {
  head('Ten times the', 'Runtime', 'Factor of time', 'Peak, MiB');
  for (const [title, both] of matching(SCALING, 'scaling ')) {
    for (const [runtime, label] of Object.entries(RUNTIMES)) {
      const takes = both.map(job => () => measure(runtime, job));
      const [less, more] = await inTurns(takes, Math.min(rounds, 3));
      const factor = both[1].count / more.rate / (both[0].count / less.rate);
      row([title, label, show(factor), `${less.peak} to ${more.peak}`]);
    }
  }
}

/** Times the life of a process that loads the typelibs, and of one that imports `ours`. */
async function startUp(title, runtime, ours = 'tureen') {
  const typelibs =
    runtime === 'gjs'
      ? 'import "gi://Soup?version=3.0"; import "gi://Gio"; import "gi://GObject"; import "gi://GLib";'
      : 'import gi from "node-gtk"; gi.require("Soup", "3.0");';
  const takes = [typelibs, `import "${ours}";`].map((source, index) => {
    const [command, ...args] = build(runtime, { source }, `import-${index}`);
    return () => {
      const begin = performance.now();
      execFileSync(command, args);
      return { time: performance.now() - begin };
    };
  });
  row([title, ...(await inTurns(takes, rounds * 6)).map(({ time }) => show(time))]);
}

try {
  const gjs = String(execFileSync('gjs', ['--version'])).trim();
  console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.versions.node}, ${gjs}`);
  await compare();
  if (matching(SCALING, 'scaling ').length > 0) await scale();
  if (matching({ import: 0 }).length > 0) {
    head('Start-up, ms', 'Typelibs', 'With Tureen');
    for (const name of ['HttpClient', 'dbusProxy']) {
      const [copy] = (await vendor([name], output('vendored.js'))).paths;
      await startUp(`GJS, a vendored ${name}`, 'gjs', `file://${copy}`);
    }
    await startUp('GJS, all', 'gjs');
    await startUp('Node, all', 'node');
  }
} finally {
  peer.child.kill();
  await kit.cleanUp();
}
