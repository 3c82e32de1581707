// `npm run bench [-- PATTERN [ROUNDS]]`: every contender on every workload whose name matches,
// taking turns, each in a fresh process. Prints medians as Markdown.
import { execFileSync } from 'node:child_process';
import { rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { vendor } from '../dist/cli/vendor.js';
import { makeKit } from '../test/harness/kit.cjs';
import { commandFor, compile, root, start } from '../test/harness/programs.cjs';

const [pattern = '', rounds = 5] = process.argv.slice(2);
const MIB = 1024 * 1024;
const output = name => join(root, 'build/bench', name);
const program = (runtime, name) =>
  commandFor(
    runtime,
    compile(
      runtime,
      { file: join(root, `bench/contenders/${name}.js`) },
      output(`${runtime}-${name}.mjs`),
    ),
  );

/** These two classes only make requests. The other columns of Tureen use its `fetch`. */
const client = runtime => ({ command: program(runtime, 'client'), only: ['download'] });

const NOT_IN_C = ['fanOut', 'call', 'dbus', 'connect', 'save', 'upload'];
const contenders = {
  'C': { command: [output('soup')], skips: NOT_IN_C },
  'C, gate': { command: [output('gated')], skips: [...NOT_IN_C, 'download'] },
  'raw GJS': { command: program('gjs', 'raw'), skips: ['dbus'] },
  'Gio._promisify, makeProxyWrapper': {
    command: program('gjs', 'overrides'),
    only: ['call', 'dbus'],
  },
  'Tureen GJS': { command: program('gjs', 'tureen') },
  'Tureen GJS, no companion': {
    command: program('gjs', 'tureen'),
    env: { TUREEN_COMPANION: '0' },
  },
  'HttpClient GJS, no companion': { ...client('gjs'), env: { TUREEN_COMPANION: '0' } },
  'HttpSession GJS, no companion': {
    ...client('gjs'),
    env: { TUREEN_COMPANION: '0', CLIENT: 'HttpSession' },
  },
  'ws': { command: program('node', 'ws'), skips: ['call', 'dbus', 'save', 'upload'] },
  'raw node-gtk': { command: program('node', 'raw'), skips: ['dbus'] },
  'Tureen Node': { command: program('node', 'tureen') },
  'Tureen Node, no companion': {
    command: program('node', 'tureen'),
    env: { TUREEN_COMPANION: '0' },
  },
  'HttpClient Node': client('node'),
  'HttpSession Node': { ...client('node'), env: { CLIENT: 'HttpSession' } },
};
const flags = execFileSync('pkg-config', ['--cflags', '--libs', 'libsoup-3.0'], {
  encoding: 'utf8',
})
  .trim()
  .split(' ');
const cc = (...args) =>
  execFileSync('cc', ['-O2', 'bench/contenders/soup.c', ...args, ...flags], { cwd: root });
cc('-o', output('soup'));
cc('-DGATE', 'src/native/gate.c', '-o', output('gated'));

/** `slow` is the job for hand-written node-gtk, where the whole one would take minutes. */
const large = {
  workload: 'echo',
  size: MIB,
  warmUp: 10,
  count: 100,
  slow: { warmUp: 0, count: 3 },
};
const small = { workload: 'echo', size: 64, warmUp: 5000, count: 20_000 };
const burst = { workload: 'burst', size: 64, text: true };
const file = { path: output('large-file'), count: 1 };
const jobs = {
  '64 B round trips, text': { ...small, text: true },
  '64 B round trips, binary': small,
  '1 MiB round trips, text': { ...large, text: true },
  '1 MiB round trips, binary': large,
  'Burst of 64 B, messages': { ...burst, warmUp: 5000, count: 50_000 },
  // Hand-written GJS loses messages of so many, and never ends.
  'Burst of a million, messages': {
    ...burst,
    warmUp: 5000,
    count: 1e6,
    without: ['raw GJS'],
    slow: null,
  },
  'Fan-out to 100 clients, messages': {
    workload: 'fanOut',
    size: 64,
    text: true,
    clients: 100,
    count: 50_000,
  },
  'Small HTTP replies': { workload: 'download', size: 1000, warmUp: 200, count: 500 },
  '100 MB downloads': { workload: 'download', size: 100e6, count: 1, slow: null },
  '1 GB downloads to a file': { ...file, workload: 'save', size: 1e9 },
  '1 GB uploads from a file': { ...file, workload: 'upload', size: 1e9 },
  'Async calls': { workload: 'call', warmUp: 500, count: 2000 },
  'D-Bus calls': { workload: 'dbus', warmUp: 500, count: 2000 },
};
/** Each pair is a job, and ten times that job. */
const scaling = {
  'messages, 100,000 to 1,000,000': [
    { ...burst, count: 100_000 },
    { ...burst, count: 1_000_000 },
  ],
  'message size, 1 to 10 MiB': [
    { ...large, warmUp: 2, count: 10 },
    { ...large, warmUp: 2, count: 10, size: 10 * MIB },
  ],
  'connections, 100 to 1,000': [
    { workload: 'connect', count: 100 },
    { workload: 'connect', count: 1000 },
  ],
  'download to a file, 100 MB to 1 GB': [100e6, 1e9].map(size => ({
    ...file,
    workload: 'save',
    size,
  })),
  'upload, 100 MB to 1 GB': [100e6, 1e9].map(size => ({ ...file, workload: 'upload', size })),
  'download, 100 MB to 1 GB': [
    { workload: 'download', size: 100e6, count: 1 },
    { workload: 'download', size: 1e9, count: 1 },
  ],
};

const peer = start([process.execPath, join(root, 'bench/peer.js')], { timeout: 3_600_000 });
const port = await peer.line();
const kit = makeKit();
const bus = await kit.bus();

/** Null if the contender cannot do the job, or does not finish it. */
async function measure(name, given) {
  const { command, skips, only = [given.workload], env } = contenders[name];
  const slow = name === 'raw node-gtk' ? given.slow : undefined;
  if (!only.includes(given.workload)) return null;
  if (skips?.includes(given.workload) || given.without?.includes(name) || slow === null) {
    return null;
  }
  const job = { ...given, ...slow, port };
  const args = name.startsWith('C')
    ? [job.workload, port, job.warmUp ?? 0, job.count, job.size, job.text ? 'text' : 'binary']
    : [];
  if (job.workload === 'upload') {
    writeFileSync(job.path, '');
    truncateSync(job.path, job.size);
  }
  const running = start([...command, ...args], {
    env: { ...env, DBUS_SESSION_BUS_ADDRESS: bus, JOB: JSON.stringify(job) },
    timeout: 60_000,
  });
  const result = await running.line().then(JSON.parse, () => null);
  running.child.kill('SIGKILL');
  await running.done;
  if (job.path) {
    const isWhole = statSync(job.path, { throwIfNoEntry: false })?.size === job.size;
    rmSync(job.path, { force: true });
    if (result && !isWhole) throw new Error(`${name} wrote a file of the wrong size`);
  }
  if (!result && /^(Tureen|Http)/.test(name)) {
    throw new Error(`${name} failed: ${running.output.stderr.slice(0, 2000)}`);
  }
  return result;
}

const median = values =>
  values
    .filter(value => value !== undefined)
    .sort((a, b) => a - b)
    .find((_, index, all) => index === all.length >> 1);
const show = value =>
  value === undefined || Number.isNaN(value)
    ? '-'
    : value.toLocaleString('en', { maximumSignificantDigits: 3 });
const matching = (table, prefix = '') =>
  Object.entries(table).filter(([name]) => new RegExp(pattern, 'i').test(prefix + name));

/** Runs `takes` in turn for some rounds, and gives the medians of each one's figures. */
async function inTurns(takes, count = rounds) {
  const results = takes.map(() => []);
  for (let round = 0; round < count; round++) {
    for (const [index, take] of takes.entries()) results[index].push(await take());
  }
  return results.map(all => ({
    rate: median(all.map(each => each?.rate)),
    stall: median(all.map(each => each?.stall)),
    peak: median(all.map(each => each?.peak)),
  }));
}

function table(head, rows) {
  if (rows.length > 0) {
    console.log(
      `\n${[head, head.map(() => '---'), ...rows].map(row => `| ${row.join(' | ')} |`).join('\n')}`,
    );
  }
}

/**
 * Milliseconds to load the typelibs, and to load them by importing Tureen, from the start of a
 * process.
 */
async function importTimes(title, runtime, ours = 'tureen') {
  const typelibs =
    runtime === 'gjs'
      ? 'import "gi://Soup?version=3.0"; import "gi://Gio"; import "gi://GObject"; import "gi://GLib";'
      : 'import gi from "node-gtk"; gi.require("Soup", "3.0");';
  const takes = [typelibs, `import "${ours}";`].map((source, index) => {
    const [command, ...args] = commandFor(
      runtime,
      compile(runtime, { source }, output(`${runtime}-import-${index}.mjs`)),
    );
    return () => {
      const begin = performance.now();
      execFileSync(command, args);
      return { rate: performance.now() - begin };
    };
  });
  const [{ rate: bare }, { rate: whole }] = await inTurns(takes, rounds * 6);
  return [title, show(bare), show(whole), `${Math.round((whole / bare - 1) * 100)}%`];
}

try {
  console.log(
    `${cpus().length} x ${cpus()[0].model}, Node ${process.versions.node}, ${execFileSync('gjs', ['--version']).toString().trim()}, medians of ${rounds}`,
  );
  const names = Object.keys(contenders);
  const results = [];
  for (const [title, job] of matching(jobs)) {
    console.error(`${title}...`);
    results.push([title, await inTurns(names.map(name => () => measure(name, job)))]);
  }
  table(
    ['A second', ...names],
    results.map(([title, all]) => [title, ...all.map(({ rate }) => show(rate))]),
  );
  const pairs = [
    ['C, gate', 'C'],
    ['Tureen GJS', 'raw GJS'],
    ['Tureen GJS', 'C'],
    ['Tureen GJS', 'Gio._promisify, makeProxyWrapper'],
    ['Tureen GJS, no companion', 'raw GJS'],
    ['HttpClient GJS, no companion', 'raw GJS'],
    ['HttpSession GJS, no companion', 'raw GJS'],
    ['HttpClient Node', 'ws'],
    ['HttpSession Node', 'ws'],
    ['Tureen Node', 'ws'],
    ['Tureen Node', 'raw node-gtk'],
    ['Tureen Node', 'C'],
    ['Tureen Node, no companion', 'ws'],
    ['Tureen Node, no companion', 'raw node-gtk'],
  ].map(pair => pair.map(name => names.indexOf(name)));
  table(
    ['Ratio', ...pairs.map(pair => pair.map(index => names[index]).join(' / '))],
    results.map(([title, all]) => [
      title,
      ...pairs.map(([a, b]) => (all[a].rate / all[b].rate).toFixed(2).replace('NaN', '-')),
    ]),
  );
  table(
    ['Longest stall, ms', ...names],
    results.map(([title, all]) => [title, ...all.map(({ stall }) => show(stall))]),
  );
  table(
    ['Peak MiB', ...names],
    results.map(([title, all]) => [title, ...all.map(({ peak }) => show(peak))]),
  );

  const rows = [];
  for (const [title, both] of matching(scaling, 'scaling ')) {
    const all = await inTurns(
      ['Tureen GJS', 'Tureen Node'].flatMap(name => both.map(job => () => measure(name, job))),
      Math.min(rounds, 3),
    );
    rows.push([
      title,
      ...[0, 2].flatMap(at => [
        show(both[1].count / all[at + 1].rate / (both[0].count / all[at].rate)),
        `${all[at].peak} to ${all[at + 1].peak}`,
      ]),
    ]);
  }
  table(
    [
      'Ten times the',
      'GJS, times the time',
      'GJS, peak MiB',
      'Node, times the time',
      'Node, peak MiB',
    ],
    rows,
  );
  if (matching({ import: 0 }).length > 0) {
    const [core] = (await vendor(['HttpClient'], output('core.js'))).paths;
    const [vendored] = (await vendor(['HttpSession'], output('vendored.js'))).paths;
    const without = ['cache,cookie-file,data-urls,streamed-uploads'];
    const [lean] = (await vendor(['HttpSession'], output('lean.js'), { without })).paths;
    table(
      ['Start-up, ms', 'Typelibs', 'Tureen', 'More'],
      [
        await importTimes('GJS, a vendored HttpClient', 'gjs', `file://${core}`),
        await importTimes('GJS, a vendored HttpSession', 'gjs', `file://${vendored}`),
        await importTimes('GJS, the same with --without', 'gjs', `file://${lean}`),
        await importTimes('GJS, all', 'gjs'),
        await importTimes('Node, all', 'node'),
      ],
    );
  }
} finally {
  peer.child.kill();
  await kit.cleanUp();
}
