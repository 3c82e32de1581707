// What `tureen init` puts into each kind of project. Their sources are in the folder `templates`.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { RuntimeName } from './bundle.js';
import { extras, type Requirement, requirements, root, shellVersion } from './system.js';

export const KINDS = ['script', 'extension', 'app'] as const;
export type Kind = (typeof KINDS)[number];

export interface Project {
  /** Maps each path in the project to its text. */
  files: Record<string, string>;
  needs: Requirement[];
  /** Each is a command to type, and what it does. */
  next: [string, string][];
}

interface Settings {
  /** It has only lower-case letters, digits and hyphens. */
  name: string;
  /** The file name of the project's copy of Tureen. */
  tarball: string;
}

/** Packages of different releases of @girs do not fit together, and not every release resolves. */
const GIRS_RELEASE = '4.0.0-rc.15';
const GIRS_BASE = {
  '@girs/gjs': GIRS_RELEASE,
  '@girs/glib-2.0': `2.88.0-${GIRS_RELEASE}`,
  '@girs/gobject-2.0': `2.88.0-${GIRS_RELEASE}`,
  '@girs/gio-2.0': `2.88.0-${GIRS_RELEASE}`,
  '@girs/soup-3.0': `3.6.6-${GIRS_RELEASE}`,
};
const GIRS_GTK = { '@girs/gtk-4.0': `4.23.0-${GIRS_RELEASE}` };
const GIRS_SHELL = { '@girs/gnome-shell': '48.0.4' };
/** The version for `metadata.json`, if this system has no Shell that loads modules. */
const USUAL_SHELL = 48;

const CHECKS = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  target: 'es2022',
  lib: ['es2022', 'esnext.disposable'],
  module: 'preserve',
};
const GJS_TYPES = ['@girs/gjs', '@girs/gjs/dom', '@girs/gjs/ambient'];
const LIBRARIES = [requirements.soup, requirements.tls];

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

function template(file: string, name: string): string {
  const text = readFileSync(join(root, 'templates', file), 'utf8');
  // A part of an application's id cannot start with a digit, and should have no hyphen.
  const id = name.replaceAll('-', '_').replace(/^\d/, '_$&');
  return text.replaceAll('{{name}}', name).replaceAll('{{id}}', id);
}

function packageOf(
  { name, tarball }: Settings,
  parts: Record<string, Record<string, unknown>>,
): string {
  return json({
    name,
    private: true,
    type: 'module',
    ...parts,
    // npm warns of each install script that is not listed. esbuild works without its own.
    allowScripts: { esbuild: false, ...parts.allowScripts },
    scripts: { ...parts.scripts, check: 'tsc' },
    dependencies: { tureen: `file:${tarball}`, ...parts.dependencies },
    devDependencies: { ...parts.devDependencies, typescript: '~6.0.3' },
  });
}

const stepsFor = (start: string): Project['next'] => [
  ['npm start', start],
  ['npm run check', 'checks its types'],
];

function onGjs(isApp: boolean, settings: Settings): Project {
  const girs = { ...GIRS_BASE, ...(isApp && GIRS_GTK) };
  const types = [...new Set([...GJS_TYPES, ...Object.keys(girs)])];
  const options = { ...CHECKS, allowImportingTsExtensions: true, customConditions: ['gjs'], types };
  return {
    files: {
      'main.ts': template(isApp ? 'app-gjs.ts' : 'script.ts', settings.name),
      'package.json': packageOf(settings, {
        scripts: { start: 'tureen run main.ts --' },
        devDependencies: girs,
      }),
      'tsconfig.json': json({ compilerOptions: options }),
    },
    needs: [requirements.gjs, ...LIBRARIES, ...(isApp ? [extras.gtk] : [])],
    next: stepsFor('runs main.ts on GJS'),
  };
}

function onNode(isApp: boolean, settings: Settings): Project {
  const paths = { 'node-gtk': ['./node_modules/.node-gtk-types/node-gtk.d.ts'] };
  const options = { ...CHECKS, allowImportingTsExtensions: true, customConditions: ['node'] };
  const { nodeGtkHeaders, toolchain } = requirements;
  return {
    files: {
      'main.ts': template(isApp ? 'app-node.ts' : 'script.ts', settings.name),
      'package.json': packageOf(settings, {
        scripts: {
          start: 'tureen run main.ts --node --',
          // An install removes both. The companion is optional, so its failure is not the install's.
          postinstall: `node-gtk generate-types Soup-3.0${isApp ? ' Gtk-4.0' : ''} && (tureen build || true)`,
        },
        dependencies: { 'node-gtk': '4.1.1' },
        devDependencies: { '@types/node': `^${parseInt(process.versions.node)}` },
        allowScripts: { 'node-gtk': true },
      }),
      'tsconfig.json': json({ compilerOptions: { ...options, types: ['node'], paths } }),
    },
    needs: [...LIBRARIES, nodeGtkHeaders, toolchain, ...(isApp ? [extras.gtk] : [])],
    next: stepsFor('runs main.ts on Node'),
  };
}

function extension(settings: Settings): Project {
  const { name } = settings;
  const installed = shellVersion() ?? 0;
  const metadata = {
    'uuid': `${name}@example.org`,
    name,
    'description': "Shows the system's load in the panel",
    'shell-version': [String(installed >= 45 ? installed : USUAL_SHELL)],
  };
  const types = [
    ...new Set([...GJS_TYPES, ...Object.keys(GIRS_BASE)]),
    '@girs/gnome-shell/ambient',
    '@girs/gnome-shell/extensions/global',
  ];
  return {
    files: {
      'src/extension.js': template('extension.js', name),
      'src/metadata.json': json(metadata),
      'shell.sh': template('shell.sh', name),
      'package.json': packageOf(settings, {
        scripts: {
          'start': 'sh shell.sh',
          'vendor': 'cd src && tureen vendor poll readText Scope signals --out lib/tureen.js',
          'postinstall': 'npm run vendor',
          'pack': `rm -f ${name}.zip && cd src && zip -qr ../${name}.zip . -x '*.d.ts' '*.compiled'`,
          'install-extension': `npm run pack && gnome-extensions install --force ${name}.zip`,
        },
        devDependencies: { ...GIRS_BASE, ...GIRS_SHELL },
        // The Shell's types would bring further copies, whose classes are not the same to TypeScript.
        overrides: GIRS_BASE,
      }),
      'tsconfig.json': json({
        compilerOptions: { ...CHECKS, checkJs: true, noImplicitAny: false, types },
        include: ['src'],
        exclude: ['src/lib/tureen.js'],
      }),
    },
    needs: [...LIBRARIES, extras.shell, extras.nestedShell, extras.zip],
    next: [
      ...stepsFor('runs src/extension.js in a Shell of its own, in a window'),
      ['npm run install-extension', 'installs it for your next login'],
      ['npm run pack', `writes ${name}.zip for extensions.gnome.org`],
    ],
  };
}

export function projectOf(kind: Kind, runtime: RuntimeName, settings: Settings): Project {
  if (kind === 'extension') return extension(settings);
  return (runtime === 'gjs' ? onGjs : onNode)(kind === 'app', settings);
}
