// `npm run bench:shell [-- PATTERN]`: jobs inside this system's own GNOME Shell, by a vendored
// Tureen and by hand-written calls. Prints medians as Markdown.
import { join } from 'node:path';
import { vendor } from '../dist/cli/vendor.js';
import { makeKit } from '../test/harness/kit.cjs';
import { commandFor, compile, root, start } from '../test/harness/programs.cjs';

const JOBS = {
  'A minute of polling': { job: 'polling', rounds: 1 },
  'A download of 300 MB': { job: 'download', names: ['download'] },
  '150 replies of 1 MB': { job: 'replies' },
  'A stream of 1 GB': { job: 'stream' },
  'A D-Bus reply of 2,400 properties': { job: 'dbus', names: ['dbusProxy'] },
  '50 clients made and destroyed': { job: 'rounds', rounds: 1 },
  // Hand-written calls lose messages of so many.
  'A burst of a million': { job: 'burst', names: ['connect'], ways: ['Tureen'] },
};
const FIGURES = ['seconds', 'stall', 'collections', 'growth', 'sources'];
const SHELL = ['gnome-shell', '--headless', '--no-x11', '--virtual-monitor', '800x400'];
const EVAL = '--session -d org.gnome.Shell -o /org/gnome/Shell -m org.gnome.Shell.Eval'.split(' ');

const [version] = /\d+/.exec((await start(['gnome-shell', '--version']).done).stdout);

/** Builds the jobs over a copy of Tureen with only `names`, as an extension for this Shell has. */
async function build(names = []) {
  const copy = join(root, 'build/bench/shell-tureen.js');
  await vendor(['HttpClient', 'poll', 'Scope', ...names], copy, { shell: version });
  const source = { file: join(root, 'bench/shell-jobs.js'), vendored: copy };
  return compile('gjs', source, join(root, 'build/bench/shell.mjs'));
}

/** Starts the service of `npm run bench:dbus`. */
function startService(kit, env) {
  const source = { file: join(root, 'bench/dbus-jobs.js') };
  const program = compile('gjs', source, join(root, 'build/bench/dbus-gjs.mjs'));
  return kit.start(commandFor('gjs', program), { env: { ...env, ROLE: 'service' } }).line();
}

async function measure(program, job, kit) {
  const env = {
    HOME: kit.folder(),
    XDG_RUNTIME_DIR: kit.folder(),
    DBUS_SESSION_BUS_ADDRESS: await kit.bus(),
    DBUS_SYSTEM_BUS_ADDRESS: await kit.bus(),
    TUREEN_COMPANION: '0',
    JOB: JSON.stringify(job),
  };
  const shell = start([...SHELL, '--unsafe-mode'], { env, timeout: 240_000 });
  kit.onCleanUp(() => shell.child.kill('SIGKILL') && shell.done);
  if (job.job === 'dbus') await startService(kit, env);
  const evaluate = code => start(['gdbus', 'call', ...EVAL, JSON.stringify(code)], { env }).done;

  while (!(await evaluate('Main.layoutManager._startingUp')).stdout.includes("'false'")) {
    if (shell.child.exitCode !== null || shell.child.killed) throw new Error(shell.output.stderr);
    await kit.sleep(200);
  }
  await kit.sleep(1000);
  await evaluate(`import('file://${program}'), 0`);
  for (;;) {
    const line = await shell.line();
    if (line.startsWith('{')) return JSON.parse(line);
  }
}

const peer = start([process.execPath, join(root, 'bench/peer.js')], { timeout: 1_200_000 });
try {
  const port = await peer.line();
  console.log('| | By | Seconds | Longest stall, ms | Collections | Growth, MiB | Sources left |');
  for (const [title, { job, names, rounds = 3, ways = ['raw', 'Tureen'] }] of Object.entries(
    JOBS,
  )) {
    for (const way of RegExp(process.argv[2] ?? '', 'i').test(title) ? ways : []) {
      const program = await build(names);
      const results = [];
      while (results.length < rounds) {
        const kit = makeKit();
        results.push(await measure(program, { job, way, port }, kit).finally(() => kit.cleanUp()));
        if (results.at(-1).error) throw new Error(results.at(-1).error);
      }
      const median = name => results.map(each => each[name]).sort((a, b) => a - b)[rounds >> 1];
      console.log(`| ${[title, way, ...FIGURES.map(median)].join(' | ')} |`);
    }
  }
} finally {
  peer.child.kill();
}
