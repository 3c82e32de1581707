// `tureen init` writes a project, and installs its packages.
import { execFileSync, spawnSync } from 'node:child_process';
import { lstatSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { report } from './doctor.js';
import { KINDS, type Project, projectOf } from './projects.js';
import { root } from './system.js';
import { UsageError } from './usage-error.js';

/** The install would change these. */
const INSTALLED = ['node_modules', 'package-lock.json', 'src/lib/tureen.js', 'src/lib/tureen.d.ts'];

const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as {
  version: string;
  files: string[];
};

const nameOf = (folder: string): string =>
  basename(resolve(folder))
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z\d]+/g)
    ?.join('-') ?? 'project';

const quoted = (path: string): string =>
  /^[\w./][\w./-]*$/.test(path) ? path : `'${resolve(path).replaceAll("'", "'\\''")}'`;

/** Packs this copy of Tureen, so that the project needs no access to where it came from. */
function packTureen(): Buffer {
  const folder = mkdtempSync(join(tmpdir(), 'tureen-init-'));
  try {
    // The copy is built already. `npm pack` would keep its scripts, and may try to run them.
    const built = { ...manifest, scripts: undefined, devDependencies: undefined };
    writeFileSync(join(folder, 'package.json'), JSON.stringify(built, null, 2));
    const files = [
      '-C',
      folder,
      'package.json',
      '-C',
      root,
      'README.md',
      'LICENSE',
      ...manifest.files,
    ];
    return execFileSync('tar', ['-czf', '-', '--transform=s,^,package/,', ...files], {
      maxBuffer: Infinity,
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function write(folder: string, files: Record<string, string | Buffer>): void {
  const isThere = (name: string): boolean =>
    !!lstatSync(join(folder, name), { throwIfNoEntry: false });
  const taken = [...Object.keys(files), ...INSTALLED].filter(isThere);
  if (taken.length > 0) {
    throw new UsageError(`${folder} already has ${taken.join(', ')}. Nothing was written.`);
  }
  const ignored = !isThere('.gitignore') && { '.gitignore': 'node_modules/\n*.zip\n' };
  for (const [name, contents] of Object.entries({ ...files, ...ignored })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents, { flag: 'wx' });
  }
}

/** Returns whether it has worked. */
function install(folder: string): boolean {
  // With `--prefix`, npm never takes a parent folder for the project.
  const args = ['install', '--prefix', resolve(folder), '--include=dev', '--no-audit', '--no-fund'];
  const env = { JOBS: 'max', ...process.env };
  return spawnSync('npm', args, { cwd: folder, env, stdio: 'inherit' }).status === 0;
}

function printSteps(folder: string, steps: Project['next']): void {
  const width = Math.max(...steps.map(([command]) => command.length));
  console.log('Next:\n');
  if (resolve(folder) !== process.cwd()) console.log(`  cd ${quoted(folder)}`);
  for (const [command, effect] of steps) console.log(`  ${command.padEnd(width)}  # ${effect}`);
}

export function initProject(words: string[]): number {
  const options = { node: { type: 'boolean' } } as const;
  const { values, positionals } = parseArgs({ args: words, options, allowPositionals: true });
  const [given, folder, ...extra] = positionals;
  const kind = KINDS.find(each => each === given);
  if (!kind || !folder || extra.length > 0) {
    throw new UsageError(`Usage: tureen init ${KINDS.join('|')} FOLDER [--node]`);
  }
  if (kind === 'extension' && values.node) {
    throw new UsageError('An extension runs on the GJS of GNOME Shell, so it takes no --node.');
  }
  const tarball = `tureen-${manifest.version}.tgz`;
  const settings = { name: nameOf(folder), tarball };
  const { files, needs, next } = projectOf(kind, values.node ? 'node' : 'gjs', settings);
  write(folder, { ...files, [tarball]: packTureen() });

  const wait = values.node ? ' node-gtk may compile for two minutes.' : '';
  console.log(`Wrote the project in ${folder}. Installing its packages...${wait}`);
  const isInstalled = install(folder);
  console.log();
  const missing = needs.filter(each => !each.present());
  for (const each of missing) report(each, false);
  if (missing.length > 0) console.log('\nInstall what is missing first.');
  // On Node, the companion is built during the install.
  const needsAnother = !isInstalled || (!!values.node && missing.length > 0);
  const again: Project['next'] = needsAnother ? [['npm install', 'finishes the set-up']] : [];
  printSteps(folder, [...again, ...next]);
  return isInstalled ? 0 : 1;
}
