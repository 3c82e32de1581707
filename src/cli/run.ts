// `tureen run` bundles a program, and runs it on GJS or Node as if it had been started directly.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, realpathSync, rmSync, statSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { type BuildFailure, formatMessages, stop } from 'esbuild';
import { bundle, type RuntimeName } from './bundle.js';
import { StackFilter } from './stack-filter.js';
import { installHints, requirements } from './system.js';
import { UsageError } from './usage-error.js';

interface Program {
  file: string;
  runtime: RuntimeName;
  args: string[];
}

/** An exit status, or the signal that has ended the program. */
type Ending = number | NodeJS.Signals;

const PASSED_ON = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2'] as const;

function parse(words: string[]): Program {
  const end = words.includes('--') ? words.indexOf('--') : words.length;
  const { values, positionals } = parseArgs({
    args: words.slice(0, end),
    options: { node: { type: 'boolean' } },
    strict: false,
  });
  const [file, ...extra] = positionals;
  if (!file || extra.length > 0 || Object.keys(values).some(name => name !== 'node')) {
    throw new UsageError(
      "Usage: tureen run FILE [--node] [-- ARGS]\nThe program's own arguments come after `--`.",
    );
  }
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) {
    throw new UsageError(`${file} is not a file.`);
  }
  return {
    file: realpathSync(file),
    runtime: values.node ? 'node' : 'gjs',
    args: words.slice(end + 1),
  };
}

/** Returns whether the program could be bundled, and otherwise prints why not. */
async function compile({ file, runtime }: Program, outfile: string): Promise<boolean> {
  try {
    await bundle(file, runtime, outfile);
    return true;
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    if (!errors) throw error;
    // Their notes advise esbuild's own flags, which this command does not take.
    const plain = errors.map(each => ({ ...each, notes: [] }));
    console.error((await formatMessages(plain, { kind: 'error' })).join('').trimEnd());
    if (errors.some(({ text }) => /^Could not resolve "node[:-]/.test(text)) && runtime === 'gjs') {
      console.error('To run on Node, add --node.');
    }
    return false;
  } finally {
    await stop();
  }
}

async function start(module: string, { file, runtime, args }: Program): Promise<Ending> {
  const filter = runtime === 'gjs' ? new StackFilter(module, file) : undefined;
  const [command, flag] = filter ? ['gjs', '-m'] : [process.execPath, '--enable-source-maps'];
  const child = spawn(command, [flag, module, ...args], { stdio: [0, 1, filter?.input ?? 2] });
  for (const name of PASSED_ON) process.on(name, () => child.kill(name));
  try {
    const [status, signal] = (await once(child, 'exit')) as [number, NodeJS.Signals | null];
    return signal ?? status;
  } catch (error) {
    if (!filter || (error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    console.error(['GJS is missing.', ...installHints([requirements.gjs])].join('\n  '));
    return 127;
  } finally {
    await filter?.finish();
  }
}

export async function runProgram(words: string[]): Promise<number> {
  const program = parse(words);
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'tureen-run-')));
  const module = join(folder, 'program.mjs');
  let ending: Ending | undefined;
  // A signal that comes before the program has started must not leave the folder behind.
  for (const name of PASSED_ON) process.on(name, () => (ending ??= name));
  try {
    if (!(await compile(program, module))) return 1;
    ending ??= await start(module, program);
  } finally {
    rmSync(folder, { recursive: true, force: true });
    for (const name of PASSED_ON) process.removeAllListeners(name);
  }
  if (typeof ending === 'number') return ending;
  // A shell stops its own script only if a command has died of the signal.
  if (['SIGHUP', 'SIGINT', 'SIGTERM', 'SIGKILL'].includes(ending)) {
    process.kill(process.pid, ending);
  }
  return 128 + constants.signals[ending];
}
