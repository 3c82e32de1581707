// `npm run bench:shell`: a download and a burst inside this system's own GNOME Shell, without the
// companion. Prints the figures of each.
import { join } from 'node:path';
import { makeKit } from '../test/harness/kit.cjs';
import { compile, root, start } from '../test/harness/programs.cjs';

const ROUNDS = 3;
const JOBS = {
  'A download of 300 MB': { workload: 'download', size: 300e6, count: 1 },
  'A burst of a million': { workload: 'burst', size: 64, text: true, count: 1e6 },
};
const SHELL = ['gnome-shell', '--headless', '--no-x11', '--virtual-monitor', '800x400'];
const EVAL = '--session -d org.gnome.Shell -o /org/gnome/Shell -m org.gnome.Shell.Eval'.split(' ');

const program = compile(
  'gjs',
  { file: join(root, 'bench/contenders/tureen.js') },
  join(root, 'build/bench/shell.mjs'),
);

async function measure(job, kit) {
  const env = {
    HOME: kit.folder(),
    XDG_RUNTIME_DIR: kit.folder(),
    DBUS_SESSION_BUS_ADDRESS: await kit.bus(),
    DBUS_SYSTEM_BUS_ADDRESS: await kit.bus(),
    TUREEN_COMPANION: '0',
    JOB: JSON.stringify(job),
  };
  const shell = start([...SHELL, '--unsafe-mode'], { env });
  kit.onCleanUp(() => shell.child.kill('SIGKILL') && shell.done);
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
  for (const [title, job] of Object.entries(JOBS)) {
    for (let round = 0; round < ROUNDS; round++) {
      const kit = makeKit();
      const { rate, stall, peak } = await measure({ ...job, port }, kit).finally(() =>
        kit.cleanUp(),
      );
      const took = (job.count / rate).toFixed(2);
      console.log(`${title}: ${took} s, longest stall ${Math.round(stall)} ms, peak ${peak} MiB`);
    }
  }
} finally {
  peer.child.kill();
}
