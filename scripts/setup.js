// Makes a checkout ready to run: system packages, npm packages, the companion and dist/.
import { existsSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { buildCompanion, hasTypelib, requirements, succeeds } from './cli.js';
import { installPackages, tool } from './packages.js';
import { run, step } from './steps.js';

const { evd, ...forRunning } = requirements;

const SPY = 'test/harness/disk-spy.c';
const GIR_TYPES = 'build/gir-types.json';

const forTests = [
  tool('openssl'),
  tool('git'),
  tool('curl'),
  tool('wget'),
  tool('yt-dlp'),
  tool('dbus-daemon', 'dbus'),
  tool('playerctl'),
  {
    title: "The D-Bus interfaces of ModemManager and the desktop's portal",
    present: () =>
      ['ModemManager1', 'portal.Request'].every(name =>
        existsSync(`/usr/share/dbus-1/interfaces/org.freedesktop.${name}.xml`),
      ),
    debian: 'modemmanager-dev xdg-desktop-portal-dev',
    fedora: 'ModemManager-devel xdg-desktop-portal',
    arch: 'modemmanager xdg-desktop-portal',
  },
  {
    title: 'gdbus',
    present: () => succeeds('gdbus', 'help'),
    debian: 'libglib2.0-bin',
    fedora: 'glib2',
    arch: 'glib2',
  },
  {
    title: 'python-dbusmock',
    present: () => succeeds('/usr/bin/python3', '-c', 'import dbusmock'),
    debian: 'python3-dbusmock',
    fedora: 'python3-dbusmock',
    arch: 'python-dbusmock',
  },
  {
    title: "libsecret's typelib",
    present: () => hasTypelib('Secret-1'),
    debian: 'gir1.2-secret-1',
    fedora: 'libsecret',
    arch: 'libsecret',
  },
  {
    title: "GTK 4's GIR files",
    present: () => existsSync('/usr/share/gir-1.0/Gtk-4.0.gir'),
    debian: 'libgtk-4-dev',
    fedora: 'gtk4-devel',
    arch: 'gtk4',
  },
  {
    title: 'A translated locale',
    present: () => existsSync('/usr/share/i18n/locales/de_DE'),
    debian: 'locales',
    fedora: 'glibc-locale-source',
    arch: 'glibc',
  },
];
const forShellTests = [
  tool('gnome-shell'),
  tool('zip'),
  tool('unzip'),
  { ...tool('Xvfb'), debian: 'xvfb', fedora: 'xorg-x11-server-Xvfb', arch: 'xorg-server-xvfb' },
  { ...tool('xwininfo'), debian: 'x11-utils', arch: 'xorg-xwininfo' },
];
const forDesktopTests = [
  ...forShellTests,
  tool('chromium'),
  {
    ...tool('xdg-desktop-portal'),
    present: () =>
      ['libexec', 'lib'].some(folder => existsSync(`/usr/${folder}/xdg-desktop-portal`)),
  },
  { ...tool('import', 'imagemagick'), fedora: 'ImageMagick' },
];

installPackages(
  [
    ...Object.values(forRunning),
    ...forTests,
    ...(process.argv.includes('--shell') ? forShellTests : []),
    ...(process.argv.includes('--desktop') ? forDesktopTests : []),
  ],
  [evd],
);
step(
  'Installing node-gtk (it compiles for about two minutes)',
  {
    inputs: ['test/node-gtk/package-lock.json'],
    output: 'test/node-gtk/node_modules/node-gtk/lib/binding',
    variant: process.versions.modules,
  },
  () => run('npm', ['ci'], { cwd: 'test/node-gtk', env: { JOBS: 'max', ...process.env } }),
);
if (!existsSync('node_modules/node-gtk/package.json')) {
  rmSync('node_modules/node-gtk', { force: true, recursive: true });
  symlinkSync('../test/node-gtk/node_modules/node-gtk', 'node_modules/node-gtk');
}
step(
  'Installing the libraries that tureen/globals is tested with',
  { inputs: ['test/libraries/package-lock.json'], output: 'test/libraries/node_modules' },
  () => run('npm', ['ci', '--ignore-scripts', '--loglevel=error'], { cwd: 'test/libraries' }),
);
if (process.argv.includes('--bench')) {
  step(
    "Installing the benchmark's peers",
    { inputs: ['bench/peers/package-lock.json'], output: 'bench/peers/node_modules' },
    () =>
      run('npm', ['ci', '--ignore-scripts', '--omit=optional', '--loglevel=error'], {
        cwd: 'bench/peers',
      }),
  );
}
step(
  'Building the companion',
  {
    inputs: ['meson.build', 'gir', 'src/native'],
    output: 'companion',
    variant: String(evd.present()),
  },
  buildCompanion,
);
step('Building the disk spy', { inputs: [SPY], output: 'build/disk-spy.so' }, () =>
  run('cc', ['-shared', '-fPIC', '-Wall', '-o', 'build/disk-spy.so', SPY, '-ldl']),
);
// That module needs a package that has only just been installed.
const { default: gir } = await import('./gir.cjs');
step(
  'Reading the GIR files',
  { inputs: ['scripts/gir.cjs', ...gir.FILES], output: GIR_TYPES },
  () => writeFileSync(GIR_TYPES, JSON.stringify([...gir.readTypes()])),
);
step(
  'Building dist',
  {
    inputs: [
      'src',
      'types',
      'scripts/build.js',
      'scripts/build-types.js',
      'scripts/camel-case.cjs',
      'scripts/web-packages.js',
      'package-lock.json',
    ],
    output: 'dist',
  },
  () => {
    // ESLint's cache goes by single files, whereas its typed rules depend on all of the source.
    rmSync('build/eslint-cache', { force: true });
    run(process.execPath, ['scripts/build.js']);
  },
);
