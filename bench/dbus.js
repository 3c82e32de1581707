// `npm run bench:dbus`: a large D-Bus value, by Tureen and by hand. Prints medians as Markdown.
import { join } from 'node:path';
import { makeKit } from '../test/harness/kit.cjs';
import { commandFor, compile, root } from '../test/harness/programs.cjs';

const kit = makeKit();
try {
  const env = { DBUS_SESSION_BUS_ADDRESS: await kit.bus() };
  const start = (runtime, role) => {
    const program = compile(
      runtime,
      { file: join(root, 'bench/dbus-jobs.js') },
      join(root, `build/bench/dbus-${runtime}.mjs`),
    );
    return kit.start(commandFor(runtime, program), {
      env: { ...env, ROLE: role },
      timeout: 120_000,
    });
  };
  await start('gjs', 'service').line();
  console.log('| Milliseconds | Runtime | By hand | Tureen | Factor |');
  for (const runtime of ['gjs', 'node']) {
    const { stdout, stderr } = await start(runtime, 'client').done;
    process.stdout.write(stdout + stderr);
  }
} finally {
  await kit.cleanUp();
}
