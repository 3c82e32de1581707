// What Tureen needs from the system, how to find it, and which package provides it.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = resolve(fileURLToPath(import.meta.url), '../../..');

const INSTALLERS = [
  ['Debian', 'debian', 'apt install'],
  ['Fedora', 'fedora', 'dnf install'],
  ['Arch', 'arch', 'pacman -S'],
] as const;

type Distribution = (typeof INSTALLERS)[number][1];

/** The names of each distribution's packages, separated by spaces. */
export type Packages = Partial<Record<Distribution, string>>;

export interface Requirement extends Packages {
  title: string;
  present: () => boolean;
  /** What to say in place of the commands that install the packages. */
  remedy?: string;
}

export function succeeds(command: string, ...args: string[]): boolean {
  return spawnSync(command, args, { stdio: 'ignore' }).status === 0;
}

const libraryFolders = [
  '/usr/lib',
  '/usr/lib64',
  '/usr/local/lib',
  '/usr/local/lib64',
  '/app/lib',
  ...['x86_64-linux-gnu', 'aarch64-linux-gnu', 'arm-linux-gnueabihf', 'i386-linux-gnu'].map(
    arch => `/usr/lib/${arch}`,
  ),
];

/**
 * Whether `name` is in `folder` under a library folder, or in the folders that `variable` lists.
 */
function installed(folder: string, name: string, variable: string): boolean {
  const extra = process.env[variable]?.split(':') ?? [];
  return [...extra, ...libraryFolders.map(path => `${path}/${folder}`)].some(path =>
    existsSync(`${path}/${name}`),
  );
}

export const hasTypelib = (name: string): boolean =>
  installed('girepository-1.0', `${name}.typelib`, 'GI_TYPELIB_PATH');
const hasHeaders = (...names: string[]): boolean => succeeds('pkg-config', '--exists', ...names);

/** The system requirements. A distribution that an entry does not name has no package for it. */
export const requirements = {
  gjs: {
    title: 'GJS',
    present: () => succeeds('gjs', '--version'),
    debian: 'gjs',
    fedora: 'gjs',
    arch: 'gjs',
  },
  soup: {
    title: 'Soup 3 typelib',
    present: () => hasTypelib('Soup-3.0'),
    debian: 'gir1.2-soup-3.0',
    fedora: 'libsoup3',
    arch: 'libsoup3',
  },
  tls: {
    title: 'TLS',
    present: () =>
      ['libgiognutls.so', 'libgioopenssl.so'].some(name =>
        process.env.GIO_MODULE_DIR
          ? existsSync(`${process.env.GIO_MODULE_DIR}/${name}`)
          : installed('gio/modules', name, 'GIO_EXTRA_MODULES'),
      ),
    debian: 'glib-networking',
    fedora: 'glib-networking',
    arch: 'glib-networking',
  },
  evd: {
    title: 'Evd',
    present: () => hasTypelib('Evd-0.2') && installed('.', 'libevd-0.2.a', 'LIBRARY_PATH'),
    debian: 'gir1.2-evd-0.2 libevd-0.2-dev',
  },
  toolchain: {
    title: 'Tools that build the companion',
    present: () =>
      hasHeaders('libsoup-3.0') &&
      ['meson', 'cc', 'g-ir-compiler'].every(tool => succeeds(tool, '--version')),
    debian:
      'build-essential pkg-config meson gobject-introspection libgirepository1.0-dev libsoup-3.0-dev',
    fedora: 'gcc meson gobject-introspection-devel libsoup3-devel',
    arch: 'base-devel meson gobject-introspection libsoup3',
  },
  nodeGtkHeaders: {
    title: 'Tools that build node-gtk',
    present: () =>
      hasHeaders('gobject-introspection-1.0', 'cairo') &&
      ['c++', 'make', 'python3'].every(tool => succeeds(tool, '--version')),
    debian: 'build-essential pkg-config python3 libgirepository1.0-dev libcairo2-dev',
    fedora: 'gcc-c++ make python3 gobject-introspection-devel cairo-devel',
    arch: 'base-devel python gobject-introspection cairo',
  },
} satisfies Record<string, Requirement>;

/** Returns the major version of GNOME Shell, if it is installed. */
export function shellVersion(): number | undefined {
  const { stdout } = spawnSync('gnome-shell', ['--version'], { encoding: 'utf8' });
  return Number(/\d+/.exec(stdout ?? '')?.[0]) || undefined;
}

/** What only some kinds of project need. */
export const extras = {
  gtk: {
    title: 'GTK 4 typelib',
    present: () => hasTypelib('Gtk-4.0'),
    debian: 'gir1.2-gtk-4.0',
    fedora: 'gtk4',
    arch: 'gtk4',
  },
  shell: {
    title: 'GNOME Shell 45 or later',
    present: () => (shellVersion() ?? 0) >= 45,
    get remedy() {
      const version = shellVersion();
      return version
        ? `This system has ${version}, which cannot load modules. See examples/legacy.js in Tureen's package`
        : undefined;
    },
    debian: 'gnome-shell',
    fedora: 'gnome-shell',
    arch: 'gnome-shell',
  },
  nestedShell: {
    title: "Mutter's development kit, which shows a Shell in a window",
    present: () =>
      (shellVersion() ?? 0) < 49 ||
      ['libexec', 'lib'].some(folder => existsSync(`/usr/${folder}/mutter-devkit`)),
    debian: 'mutter-dev-bin',
    fedora: 'mutter-devkit',
    arch: 'mutter-devkit',
  },
  zip: {
    title: 'zip',
    present: () => succeeds('zip', '-h'),
    debian: 'zip',
    fedora: 'zip',
    arch: 'zip',
  },
} satisfies Record<string, Requirement>;

export function isDebian(): boolean {
  return (
    existsSync('/etc/os-release') &&
    /^ID(_LIKE)?=.*debian/m.test(readFileSync('/etc/os-release', 'utf8'))
  );
}

/** Returns false only if this system is Debian and its package lists lack one of `packages`. */
export function debianHas(packages: string[]): boolean {
  const knows = (name: string): boolean =>
    /Candidate: \d/.test(
      spawnSync('apt-cache', ['policy', name], {
        encoding: 'utf8',
        env: { ...process.env, LC_ALL: 'C' },
      }).stdout,
    );
  // Before the first `apt update`, apt knows no packages at all, not even `hello`.
  return !isDebian() || packages.every(knows) || !knows('hello');
}

/** Returns one line per distribution, with the command that installs `missing` there. */
export function installHints(missing: Packages[]): string[] {
  return INSTALLERS.map(([name, distribution, installer]) => {
    const packages = packagesOf(missing, distribution);
    if (packages.length === 0) return `${name}: not packaged`;
    if (name === 'Debian' && !debianHas(packages)) return `${name}: not packaged for this release`;
    return `${name}: ${installer} ${packages.join(' ')}`;
  });
}

export function packagesOf(missing: Packages[], distribution: Distribution): string[] {
  return [...new Set(missing.flatMap(requirement => requirement[distribution]?.split(' ') ?? []))];
}
