const project = (name, testMatch) => ({
  displayName: name,
  testMatch: [`<rootDir>/test/${testMatch}`],
  // Not the whole checkout: build/stacks holds whole systems.
  roots: ['<rootDir>/test'],
  transform: {},
  modulePathIgnorePatterns: ['<rootDir>/test/node-gtk/.*package.json'],
});

export default {
  // Tests wait on real peers far more than they compute.
  maxWorkers: 2,
  testTimeout: 180_000,
  reporters: ['default', '<rootDir>/test/harness/skipped.cjs'],
  projects: [
    project('main', '*.test.cjs'),
    project('desktop', 'desktop/*.test.cjs'),
    project('install', 'install/*.test.cjs'),
  ],
};
