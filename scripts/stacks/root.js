// A Debian root under build/stacks, with a copy of this checkout in it.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { root as checkout } from '../cli.js';
import { asRoot } from '../packages.js';
import { aptSettings, borrowedFiles, debianArchive, environment } from './host.js';

/** No more than the README asks of a machine. `npm start` has to install the rest itself. */
const PACKAGES = ['ca-certificates', 'git', 'nodejs', 'npm'];
const COPY = '/root/tureen';

function succeedsAsRoot(command, options) {
  const [program, ...args] = asRoot(command);
  return (
    spawnSync(program, args, { stdio: ['ignore', 'inherit', 'inherit'], ...options }).status === 0
  );
}

export class Root {
  constructor(suite) {
    this.suite = suite;
    this.folder = join(checkout, 'build/stacks', suite);
  }

  /** Does nothing if an earlier run has made it. */
  make() {
    if (existsSync(this.folder)) return true;
    // Under another name until it is whole.
    const unfinished = `${this.folder}.unfinished`;
    mkdirSync(join(this.folder, '..'), { recursive: true });
    return (
      succeedsAsRoot(['rm', '-rf', '--one-file-system', unfinished]) &&
      succeedsAsRoot([
        'unshare',
        '--mount',
        'mmdebstrap',
        '--mode=root',
        '--variant=apt',
        `--include=${PACKAGES.join()}`,
        ...aptSettings().map(setting => `--aptopt=${setting}`),
        // No package may start a service.
        '--customize-hook=printf "#!/bin/sh\\nexit 101\\n" | install /dev/stdin "$1/usr/sbin/policy-rc.d"',
        this.suite,
        unfinished,
        debianArchive(),
      ]) &&
      succeedsAsRoot(['mv', unfinished, this.folder])
    );
  }

  /** Commits the working tree, as it is now, to the copy. What the copy has built stays. */
  update() {
    const listing = execFileSync(
      'git',
      ['ls-files', '-z', '--cached', '--others', '--exclude-standard'],
      { cwd: checkout },
    );
    const files = String(listing)
      .split('\0')
      .filter(name => name && existsSync(join(checkout, name)));
    const archive = execFileSync('tar', ['-c', '--null', '-T', '-'], {
      cwd: checkout,
      input: files.join('\0'),
      maxBuffer: Infinity,
    });
    return this.run(
      `
      [ -d .git ] || git init -q -b main
      git ls-files -z | xargs -0 rm -f
      tar -x --no-same-owner
      git add -A
      git -c user.name=stacks -c user.email= commit -q --allow-empty -m 'The working tree'`,
      { input: archive, stdio: ['pipe', 'inherit', 'inherit'] },
    );
  }

  /** Runs a shell script in the copy, and says whether it succeeded. */
  run(script, options) {
    return succeedsAsRoot(
      [
        'unshare',
        '--mount',
        '--pid',
        '--fork',
        '--kill-child',
        'sh',
        join(checkout, 'scripts/stacks/enter.sh'),
        this.folder,
        ...borrowedFiles().flat(),
        '--',
        'env',
        '-i',
        ...Object.entries(environment()).map(pair => pair.join('=')),
        'sh',
        '-ec',
        `mkdir -p ${COPY}; cd ${COPY}; ${script}`,
      ],
      options,
    );
  }
}
