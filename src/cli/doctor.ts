import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { companionFolder } from './companion.js';
import {
  hasTypelib,
  installHints,
  type Packages,
  type Requirement,
  requirements,
  root,
  succeeds,
} from './system.js';

interface Finding extends Packages {
  title: string;
  purpose?: string;
  remedy?: string;
}

interface Runtime {
  name: string;
  command: [string, ...string[]];
}

/**
 * From npm 12 on, no package builds itself unless package.json allows it. Earlier versions of npm
 * ignore the field.
 */
const ALLOW_BUILD = 'npm pkg set allowScripts.node-gtk=true --json';
const TRIAL_MS = 30_000;
/** The output of trial.js: the echo, and the status of a WebSocket server's reply to plain HTTP. */
const TRIAL_OUTPUT = 'hello 426\n';

function print(verdict: string, title: string, details: string[] = []): void {
  console.log(`${verdict.padEnd(7)}  ${title}`);
  for (const line of details) console.log(`           ${line}`);
}

/** Prints a requirement's status, and how to install it if it is missing. Returns `present`. */
export function report(
  { title, purpose, remedy, ...packages }: Finding,
  present: boolean,
): boolean {
  const named = purpose ? `${title} (${purpose})` : title;
  if (present) print('ok', named);
  else print('missing', named, remedy ? [remedy] : installHints([packages]));
  return present;
}

const check = (requirement: Requirement, purpose?: string): boolean =>
  report({ ...requirement, purpose }, requirement.present());
const isBuilt = (name: string): boolean =>
  existsSync(join(companionFolder, 'lib/girepository-1.0', `${name}-1.0.typelib`)) ||
  hasTypelib(`${name}-1.0`);

function findNodeGtk(): string | null {
  try {
    return createRequire(import.meta.url).resolve('node-gtk');
  } catch {
    return null;
  }
}

function checkNodeGtk(): boolean {
  const path = findNodeGtk();
  // The addon is loaded in a child process, since a broken one may crash the process.
  const loads = path !== null && succeeds(process.execPath, '-e', 'require(process.argv[1])', path);
  const requirement =
    path === null || loads
      ? { purpose: 'to run on Node', remedy: `${ALLOW_BUILD} && npm install node-gtk@4.1.1` }
      : {
          purpose: 'installed, but not built for this Node',
          remedy: `${ALLOW_BUILD} && npm rebuild node-gtk`,
        };
  if (!report({ title: 'node-gtk', ...requirement }, loads)) check(requirements.nodeGtkHeaders);
  return loads;
}

function checkCompanion(): void {
  const companion = { title: 'The companion', purpose: 'optional', remedy: 'npx tureen build' };
  if (!report(companion, isBuilt('TureenGio') && isBuilt('TureenSoup'))) {
    check(requirements.toolchain);
  }
  if (check(requirements.evd, 'optional, for tureen/evd')) {
    report(
      { ...companion, title: 'The Evd slice', purpose: 'for Evd beside Soup 3' },
      isBuilt('TureenEvd'),
    );
  }
}

function tryExchange({ name, command: [program, ...args] }: Runtime): boolean {
  const options = { encoding: 'utf8', timeout: TRIAL_MS, killSignal: 'SIGKILL' } as const;
  const { status, signal, error, stdout, stderr } = spawnSync(
    program,
    [...args, join(root, 'dist/cli/trial.js')],
    options,
  );
  const title = `An exchange with localhost on ${name}`;
  if (status === 0 && stdout === TRIAL_OUTPUT) {
    print('ok', title);
    return true;
  }
  const ending = error
    ? `It did not finish: ${error.message}`
    : `It ended with ${signal ?? `status ${String(status)}`}`;
  print('failed', title, [ending, ...(stderr ?? '').split('\n').filter(Boolean).slice(0, 10)]);
  return false;
}

/**
 * Returns the exit status, which is 0 if Soup 3, TLS and a runtime are present and the trial
 * exchange succeeds on each runtime. Everything else is optional.
 */
export function doctor(): number {
  const runtimes: Runtime[] = [];
  if (check(requirements.gjs, 'to run on GJS')) {
    runtimes.push({ name: 'GJS', command: ['gjs', '-m'] });
  }
  if (checkNodeGtk()) runtimes.push({ name: 'Node', command: [process.execPath] });
  const soup = check(requirements.soup);
  const tls = check(requirements.tls, 'for wss: and https:');
  checkCompanion();

  const works = soup && runtimes.length > 0 && runtimes.map(tryExchange).every(Boolean);
  return works && tls ? 0 : 1;
}
