import { statSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { buildCompanion, companionFolder } from './companion.js';
import { doctor, report } from './doctor.js';
import { requirements } from './system.js';
import { UsageError } from './usage-error.js';

const USAGE = `Usage: tureen <command>

  init script|extension|app FOLDER [--node]
           Write a project for GJS or, with --node, for Node, and install its packages
  run FILE [--node] [-- ARGS]
           Run a TypeScript or JavaScript program on GJS or, with --node, on Node
  doctor   Say what is present and what is missing, and try an exchange
  build    Build the optional C companion, and the Evd slice if Evd is installed
  vendor NAME... --out FILE|FOLDER [--shell N] [--companion] [--nested-loop] [--without PART,...]
           Write one GJS module with only those names, and its types beside it.
           In a folder, write index.js and a file for each of Tureen's modules.
           With --shell, it is for that version of GNOME Shell and later ones. The default
           is the lowest shell-version in ./metadata.json, or else every version.
           With --companion, the code uses the companion where it is installed.
           With --nested-loop, it runs the main loop during a long burst of messages.
           The parts are cache, cookie-file, data-urls, default-session and streamed-uploads
  dbus-types FILE | --name NAME --path PATH [--system] [--interface NAME]
           Print typed descriptions of the D-Bus interfaces in an XML file, or of a running service`;

function build(): number {
  if (!requirements.toolchain.present()) {
    report(requirements.toolchain, false);
    return 1;
  }
  try {
    buildCompanion();
  } catch (error) {
    console.error((error as Error).message);
    return 1;
  }
  console.log(
    `Built the companion in ${companionFolder}${requirements.evd.present() ? ', with the Evd slice' : '. Evd is not installed, so there is no Evd slice'}.`,
  );
  return 0;
}

async function vendor(args: string[]): Promise<number> {
  const { vendor: write } = await import('./vendor.js');
  const options = {
    'out': { type: 'string' },
    'shell': { type: 'string' },
    'companion': { type: 'boolean' },
    'nested-loop': { type: 'boolean' },
    'without': { type: 'string', multiple: true },
  } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const { paths, dropped } = await write(positionals, values.out, values);
  for (const path of paths) {
    console.log(`Wrote ${path} (${Math.ceil(statSync(path).size / 1000)} KB)`);
  }
  if (dropped.length > 0) console.log(`It no longer has: ${dropped.join(', ')}`);
  return 0;
}

/** These import lazily, so that the doctor runs even if their packages are missing or broken. */
const WITH_ARGUMENTS = new Map<string, (args: string[]) => Promise<number>>([
  ['init', async args => (await import('./init.js')).initProject(args)],
  ['run', async args => await (await import('./run.js')).runProgram(args)],
  ['vendor', vendor],
  ['dbus-types', async args => await (await import('./dbus-types.js')).printDBusTypes(args)],
]);

/** Prints an error that is the user's or the system's, and returns its exit status. */
function statusOf(thrown: unknown): number {
  const error = thrown as NodeJS.ErrnoException;
  const isUsage = error instanceof UsageError || error.code?.startsWith('ERR_PARSE_ARGS');
  if (!isUsage && !error.syscall) throw error;
  console.error(error.message);
  return isUsage ? 2 : 1;
}

const [command = '', ...rest] = process.argv.slice(2);
const action = new Map([
  ['doctor', doctor],
  ['build', build],
]).get(command);
const withArguments = WITH_ARGUMENTS.get(command);
const own = rest.includes('--') ? rest.slice(0, rest.indexOf('--')) : rest;
if (command === 'help' || [command, ...own].some(word => ['--help', '-h'].includes(word))) {
  console.log(USAGE);
} else if (withArguments) {
  process.exitCode = await withArguments(rest).catch(statusOf);
} else if (action && rest.length === 0) {
  process.exitCode = action();
} else {
  console.error(command ? `Unknown command: ${[command, ...rest].join(' ')}\n\n${USAGE}` : USAGE);
  process.exitCode = 2;
}
