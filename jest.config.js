import { readdirSync } from 'node:fs';

/** The scripts `test:long`, `test:desktop` and `test:install` set this to their second word. */
const group = process.env.TESTS ?? 'usual';
const isLong = group === 'long';

/**
 * The companion changes only WebSockets, HSTS and Evd on GJS. On Node it also changes how the loop
 * waits, how a request ends and what a GError tells, which the files that are not listed here try
 * both ways. `npm run test:long` runs every file in every way.
 */
const ONCE_ON_BOTH = [
  'differential',
  'download',
  'json',
  'layer-subsets',
  'layers',
  'lines',
  'logins',
  'poll',
  'requests',
  'storage',
  'trust',
];
const WITHOUT_COMPANION_ONLY = {
  gjs: [
    ...ONCE_ON_BOTH,
    'fetch',
    'http-client',
    'http2',
    'jobs',
    'pairs',
    'pool',
    'promises',
    'run',
    'signals',
    'upload',
  ],
  node: ONCE_ON_BOTH,
};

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
function suiteProject(runtime, companion) {
  const isSpared = name =>
    companion && !isLong && WITHOUT_COMPANION_ONLY[runtime].includes(name.replace('.js', ''));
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
  long: [...suite, project('main', ['inference.test.cjs', 'process.test.cjs'])],
  desktop: [project('desktop', ['desktop/*.test.cjs'])],
  install: [project('install', ['install/*.test.cjs'])],
};

export default {
  // Tests wait on real peers far more than they compute.
  maxWorkers: group === 'usual' || isLong ? 5 : 2,
  testTimeout: isLong ? 660_000 : 180_000,
  globalSetup: '<rootDir>/test/harness/setup.js',
  testSequencer: '<rootDir>/test/harness/sequencer.cjs',
  reporters: ['default', '<rootDir>/test/harness/skipped.cjs'],
  projects: PROJECTS[group],
};
