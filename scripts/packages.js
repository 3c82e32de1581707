// Installs the system packages that a checkout needs, or names them where it cannot.
import { execFileSync } from 'node:child_process';
import { debianHas, installHints, isDebian, packagesOf, succeeds } from './cli.js';

/** The requirement of a command. */
export function tool(name, packages = name) {
  return {
    title: name,
    present: () => succeeds('sh', '-c', 'PATH="$PATH:/usr/sbin" command -v "$0"', name),
    debian: packages,
    fedora: packages,
    arch: packages,
  };
}

/** A command as root must run it. */
export function asRoot(command) {
  return process.getuid() === 0 ? command : ['sudo', ...command];
}

function apt(...args) {
  const [command, ...rest] = asRoot(['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', ...args]);
  execFileSync(command, rest, { stdio: 'inherit' });
}

const isPackaged = ({ debian }) => debianHas(debian.split(' '));

/** Exits if a requirement stays missing. An optional one is installed where Debian has it. */
export function installPackages(requirements, optional = []) {
  const missing = list => list.filter(requirement => !requirement.present());
  const installable = () => [...missing(requirements), ...missing(optional).filter(isPackaged)];

  if (isDebian() && installable().length > 0) {
    apt('update', '-qq');
    const packages = packagesOf(installable(), 'debian');
    if (packages.length > 0) {
      console.log(`Installing system packages: ${packages.join(' ')}`);
      apt('install', '-y', '-qq', '-o=Dpkg::Use-Pty=0', '--no-install-recommends', ...packages);
    }
  }

  const lacking = missing(requirements);
  if (lacking.length === 0) return;
  const titles = lacking.map(({ title }) => title).join(', ');
  console.error(`Missing: ${titles}. Install, then run this again:`);
  for (const line of installHints(lacking)) console.error(`  ${line}`);
  process.exit(1);
}
