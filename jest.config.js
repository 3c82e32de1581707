import { readdirSync } from 'node:fs';

/** The scripts `test:long`, `test:desktop` and `test:install` set this to their second word. */
const group = process.env.TESTS ?? 'usual';
const isLong = group === 'long';

/**
 * `npm test` runs every file on GJS without the companion and on Node with it, so each test meets
 * both runtimes, and the code for both cases. It runs the other ways for these files, whose subject
 * the companion or `tureen vendor` changes. `npm run test:long` runs every file in every way.
 */
const ON_BOTH = ['conformance', 'connection', 'deferred', 'flow', 'hsts', 'loading', 'reliances'];
const ONLY = {
  'gjs-companion': ON_BOTH,
  'vendored': [
    'client',
    'conformance',
    'connection',
    'dbus-proxy',
    'dbus-service',
    'http-client',
    'layers',
    'promises',
    'reconnecting',
    'scope',
    'web',
  ],
  'node': [
    ...ON_BOTH,
    'client',
    'dbus-service',
    'direct-calls',
    'fetch',
    'files',
    'host-names',
    'pairs',
    'pool',
    'promises',
    'run',
  ],
};

/** These files are about `tureen/globals` and the package's own files, which are never vendored. */
const NOT_VENDORED = ['globals.js', 'standard-extras.js', 'loading.js'];

const suiteFiles = readdirSync(new URL('test/suite/', import.meta.url));

const project = (name, patterns) => ({
  displayName: name,
  testMatch: patterns.map(pattern => `<rootDir>/test/${pattern}`),
  // The whole checkout is no root, because build/stacks holds whole systems.
  roots: ['<rootDir>/test'],
  transform: {},
  modulePathIgnorePatterns: ['<rootDir>/test/node-gtk/.*package.json'],
});

/** One way of running the suite. Each of its files is a test file of its own for jest. */
function suiteProject([way, options]) {
  const chosen = (!isLong && ONLY[way]?.map(name => `${name}.js`)) || suiteFiles;
  const files = chosen.filter(name => !options.isVendored || !NOT_VENDORED.includes(name));
  return {
    ...project(
      way,
      files.map(name => `suite/${name}`),
    ),
    transform: { '/test/suite/[^/]+\\.js$': '<rootDir>/test/harness/transform.cjs' },
    testEnvironment: '<rootDir>/test/harness/environment.cjs',
    testEnvironmentOptions: { way, ...options },
  };
}

const suite = Object.entries({
  'gjs': { runtime: 'gjs' },
  'gjs-companion': { runtime: 'gjs', companion: true },
  'vendored': { runtime: 'gjs', isVendored: true },
  'node': { runtime: 'node' },
  'node-companion': { runtime: 'node', companion: true },
}).map(suiteProject);

const PROJECTS = {
  usual: [...suite, project('main', ['*.test.cjs'])],
  long: [
    ...suite,
    project('main', ['inference.test.cjs', 'process.test.cjs', 'reviewer.test.cjs']),
  ],
  desktop: [project('desktop', ['desktop/*.test.cjs'])],
  install: [project('install', ['install/*.test.cjs'])],
};

export default {
  // Tests wait on real peers far more than they compute.
  maxWorkers: group === 'usual' || isLong ? 6 : 2,
  testTimeout: isLong ? 660_000 : 180_000,
  globalSetup: '<rootDir>/test/harness/setup.js',
  testSequencer: '<rootDir>/test/harness/sequencer.cjs',
  reporters: ['default', '<rootDir>/test/harness/skipped.cjs'],
  projects: PROJECTS[group],
};
