// What a supported system may lack. A test that needs one of these is skipped there, and says so.
const { execFileSync } = require('node:child_process');
const { root } = require('./programs.cjs');

const present = JSON.parse(
  execFileSync(
    process.execPath,
    [
      '--input-type=module',
      '-e',
      `
  import { hasTypelib, requirements } from './bin/system.js';
  console.log(JSON.stringify({ 'Evd': requirements.evd.present(), 'Soup 2.4': hasTypelib('Soup-2.4') }));`,
    ],
    { cwd: root },
  ),
);

exports.lacking = Object.keys(present).filter(thing => !present[thing]);

/** jest's `test`, for tests that are skipped where the system lacks `thing`. */
exports.testWith = thing =>
  exports.lacking.includes(thing)
    ? (name, body) => test.skip(`${name} [skipped: this system has no ${thing}]`, body)
    : test;
