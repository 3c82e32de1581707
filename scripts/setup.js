// Makes a checkout ready to run: system packages, npm packages, the companion and dist/.
// Each step is skipped while its inputs are unchanged.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildCompanion } from '../bin/companion.js';
import { hasTypelib, installHints, isDebian, packagesOf, requirements, root, succeeds } from '../bin/system.js';

process.chdir(root);

const tool = (name, packages = name) =>
  ({ title: name, present: () => succeeds('sh', '-c', 'command -v "$0"', name), debian: packages, fedora: packages, arch: packages });

const forTests = [tool('openssl'), tool('git'), {
  title: 'A translated locale',
  present: () => existsSync('/usr/share/i18n/locales/de_DE'),
  debian: 'locales', fedora: 'glibc-locale-source', arch: 'glibc',
}];
const forDesktopTests = [tool('chromium'), tool('gnome-shell'), tool('dbus-run-session', 'dbus'),
  { ...tool('xvfb-run'), debian: 'xvfb xauth fonts-cantarell', fedora: 'xorg-x11-server-Xvfb', arch: 'xorg-server-xvfb' },
  { ...tool('import', 'imagemagick'), fedora: 'ImageMagick' },
  { title: 'GTK 4', present: () => hasTypelib('Gtk-4.0'), debian: 'gir1.2-gtk-4.0', fedora: 'gtk4', arch: 'gtk4' }];

function run(command, args, options) {
  execFileSync(command, args, { stdio: 'inherit', ...options });
}

function installSystemPackages() {
  const wanted = [...Object.values(requirements), ...forTests, ...process.argv.includes('--desktop') ? forDesktopTests : []];
  let missing = wanted.filter(requirement => !requirement.present());
  if (missing.length > 0 && isDebian()) {
    const apt = (...args) => process.getuid() === 0
      ? run('apt-get', args, { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } })
      : run('sudo', ['apt-get', ...args]);
    // Evd alone is no reason to ask for a password: later Debian releases may not have it.
    const available = requirement => requirement !== requirements.evd || succeeds('apt-cache', 'show', 'libevd-0.2-dev');
    if (missing.some(available)) {
      console.log(`Installing system packages: ${packagesOf(missing, 'debian').join(' ')}`);
      apt('update', '-qq');
      apt('install', '-y', '-qq', '--no-install-recommends', ...packagesOf(missing.filter(available), 'debian'));
      missing = missing.filter(requirement => !requirement.present());
    }
  }
  missing = missing.filter(requirement => requirement !== requirements.evd);
  if (missing.length > 0) {
    console.error(`Missing: ${missing.map(({ title }) => title).join(', ')}. Install, then run this again:`);
    console.error(installHints(missing).map(line => `  ${line}`).join('\n'));
    process.exit(1);
  }
}

function filesOf(path) {
  return statSync(path).isDirectory() ? readdirSync(path).flatMap(name => filesOf(join(path, name))) : [path];
}

function step(title, { inputs, output, variant = '' }, work) {
  const stamp = join('build/stamps', title.replace(/\W+/g, '-'));
  const hash = createHash('sha256').update(variant);
  for (const file of inputs.flatMap(filesOf)) hash.update(file).update(readFileSync(file));
  const digest = hash.digest('hex');
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  console.log(`${title}...`);
  work();
  mkdirSync('build/stamps', { recursive: true });
  writeFileSync(stamp, digest);
}

installSystemPackages();
step('Installing npm packages', { inputs: ['package-lock.json'], output: 'node_modules/esbuild' },
  () => run('npm', ['ci', '--include=dev', '--ignore-scripts']));
step('Installing node-gtk (it compiles for about two minutes)',
  { inputs: ['test/node-gtk/package-lock.json'], output: 'test/node-gtk/node_modules/node-gtk/lib/binding', variant: process.versions.modules },
  () => run('npm', ['ci'], { cwd: 'test/node-gtk', env: { JOBS: 'max', ...process.env } }));
if (!existsSync('node_modules/node-gtk/package.json')) {
  rmSync('node_modules/node-gtk', { force: true, recursive: true });
  symlinkSync('../test/node-gtk/node_modules/node-gtk', 'node_modules/node-gtk');
}
step('Building the companion',
  { inputs: ['meson.build', 'gir', 'src/native'], output: 'companion', variant: String(requirements.evd.present()) }, buildCompanion);
step('Building dist', { inputs: ['src', 'scripts/build.js', 'package-lock.json'], output: 'dist' },
  () => run(process.execPath, ['scripts/build.js']));
