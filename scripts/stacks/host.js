// What a Debian root borrows from the host to reach the same package sources. It is read at
// each run, so no mirror's name stands in the project.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const output = (command, ...args) => execFileSync(command, args, { encoding: 'utf8' }).trim();

/** Where a root sees the files that it borrows. */
const BORROWED = '/run/host';
const AUTHORITIES = '/etc/ssl/certs/ca-certificates.crt';

/** The address of the Debian archive in the host's apt sources. */
export function debianArchive() {
  const fields = ['Identifier: Packages', 'Origin: Debian', 'Label: Debian'];
  const [archive] = output('apt-get', 'indextargets', '--format', '$(REPO_URI)', ...fields).split(
    '\n',
  );
  if (!archive) {
    throw new Error('apt knows no Debian archive. Is this Debian, and has `apt-get update` run?');
  }
  return archive;
}

/** How the host's apt downloads: its proxies and checks, but not its hooks or extra indexes. */
export function aptSettings() {
  const settings = output('apt-config', 'dump', '--no-empty', 'Acquire').split('\n');
  return settings.filter(line => !line.startsWith('Acquire::IndexTargets'));
}

/** Pairs of a file of the host and its place in a root. */
export function borrowedFiles() {
  return [
    ['/etc/resolv.conf', '/etc/resolv.conf'],
    ['/etc/hosts', '/etc/hosts'],
    ['/etc/apt/auth.conf', '/etc/apt/auth.conf'],
    ['/etc/apt/auth.conf.d', '/etc/apt/auth.conf.d'],
    [AUTHORITIES, AUTHORITIES],
    [output('npm', 'config', 'get', 'userconfig'), `${BORROWED}/npmrc`],
  ].filter(([source]) => existsSync(source));
}

/** The whole environment of a command in a root. */
export function environment() {
  const proxies = Object.entries(process.env).filter(([name]) => /^(https?|no)_proxy$/i.test(name));
  return {
    ...Object.fromEntries(proxies),
    PATH: '/usr/local/bin:/usr/sbin:/usr/bin',
    HOME: '/root',
    LANG: 'C.UTF-8',
    NODE_EXTRA_CA_CERTS: AUTHORITIES,
    npm_config_userconfig: `${BORROWED}/npmrc`,
    npm_config_registry: output('npm', 'config', 'get', 'registry'),
  };
}
