import { readdirSync, readFileSync } from 'node:fs';

/** The scripts `test:long`, `test:desktop` and `test:install` set this to their second word. */
const group = process.env.TESTS ?? 'usual';
const isLong = group === 'long';

/**
 * On GJS the companion changes only WebSockets, HSTS and Evd. These files are about none of those, so
 * GJS runs them once, without the companion.
 */
const ONCE_ON_GJS = [
  'differential.js',
  'download.js',
  'fetch.js',
  'http2.js',
  'jobs.js',
  'json.js',
  'lines.js',
  'logins.js',
  'pairs.js',
  'poll.js',
  'pool.js',
  'promises.js',
  'requests.js',
  'run.js',
  'signals.js',
  'storage.js',
  'trust.js',
  'upload.js',
];

const suiteFolder = new URL('test/suite/', import.meta.url);
const hasVolumeTests = name =>
  readFileSync(new URL(name, suiteFolder), 'utf8').includes('volumeTest');
const suiteFiles = readdirSync(suiteFolder).filter(name => !isLong || hasVolumeTests(name));

const project = (name, patterns) => ({
  displayName: name,
  testMatch: patterns.map(pattern => `<rootDir>/test/${pattern}`),
  // The whole checkout is no root, because build/stacks holds whole systems.
  roots: ['<rootDir>/test'],
  transform: {},
  modulePathIgnorePatterns: ['<rootDir>/test/node-gtk/.*package.json'],
});

/** One way of running the suite. Each of its files is a test file of its own for jest. */
function suiteProject(runtime, companion) {
  const isSpared = name => runtime === 'gjs' && companion && ONCE_ON_GJS.includes(name);
  const patterns = suiteFiles.filter(name => !isSpared(name)).map(name => `suite/${name}`);
  return {
    ...project(companion ? `${runtime}-companion` : runtime, patterns),
    transform: { '/test/suite/[^/]+\\.js$': '<rootDir>/test/harness/transform.cjs' },
    testEnvironment: '<rootDir>/test/harness/environment.cjs',
    testEnvironmentOptions: { runtime, companion },
  };
}

const suite = ['gjs', 'node'].flatMap(runtime =>
  [false, true].map(companion => suiteProject(runtime, companion)),
);

const PROJECTS = {
  usual: [...suite, project('main', ['*.test.cjs'])],
  long: suite,
  desktop: [project('desktop', ['desktop/*.test.cjs'])],
  install: [project('install', ['install/*.test.cjs'])],
};

export default {
  // Tests wait on real peers far more than they compute.
  maxWorkers: group === 'usual' ? 5 : 2,
  testTimeout: isLong ? 660_000 : 180_000,
  globalSetup: '<rootDir>/test/harness/setup.js',
  testSequencer: '<rootDir>/test/harness/sequencer.cjs',
  reporters: ['default', '<rootDir>/test/harness/skipped.cjs'],
  projects: PROJECTS[group],
};
