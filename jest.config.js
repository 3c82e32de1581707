const project = (name, testMatch) => ({
  displayName: name,
  testMatch: [`<rootDir>/test/${testMatch}`],
  transform: {},
  modulePathIgnorePatterns: ['<rootDir>/(build|dist|test/node-gtk)/.*package.json'],
});

export default {
  // Tests wait on real peers far more than they compute.
  maxWorkers: 2,
  testTimeout: 180_000,
  projects: [project('main', '*.test.cjs'), project('desktop', 'desktop/*.test.cjs'), project('install', 'install/*.test.cjs')],
};
