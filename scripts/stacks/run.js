// `npm run test:stacks [-- SUITE...]`: runs the tests on other Debian releases, each in a root.
import { parseArgs } from 'node:util';
import { installPackages, tool } from '../packages.js';
import { Root } from './root.js';

const SUITES = ['bookworm', 'trixie', 'sid'];
const DEFAULT_SUITES = ['trixie', 'sid'];
const USAGE = `Usage: npm run test:stacks [-- SUITE...] [--run SCRIPT]

  SUITE    ${SUITES.join(', ')}. By default ${DEFAULT_SUITES.join(' and ')}
  --run    A shell script to run in the root's copy of the checkout, in place of the tests`;

const STEPS = {
  'npm start': 'npm start',
  'The suite': 'npm test',
  'New projects': 'npm run test:install -- init.test',
  'The extension': 'node scripts/setup.js --shell && TESTS=desktop npx jest shell',
};

const VERSIONS = `
  echo "GLib $(pkg-config --modversion glib-2.0), libsoup $(pkg-config --modversion libsoup-3.0),\\
 $(gjs --version), $(gnome-shell --version), Node $(node --version), npm $(npm --version)"`;

function parseArguments() {
  try {
    const { values, positionals } = parseArgs({
      options: { run: { type: 'string' } },
      allowPositionals: true,
    });
    if (positionals.every(suite => SUITES.includes(suite))) {
      return { suites: positionals.length > 0 ? positionals : DEFAULT_SUITES, script: values.run };
    }
  } catch {
    // The usage says it.
  }
  console.error(USAGE);
  process.exit(2);
}

const { suites, script } = parseArguments();
installPackages([tool('mmdebstrap'), tool('unshare', 'util-linux'), tool('git')]);

const summary = [];
function step(root, title, work) {
  console.log(`\n== ${root.suite}: ${title}`);
  const passed = work();
  summary.push(`${passed ? 'passed' : 'FAILED'}  ${root.suite}: ${title}`);
  if (!passed) process.exitCode = 1;
  return passed;
}

for (const root of suites.map(suite => new Root(suite))) {
  if (!step(root, 'The root', () => root.make() && root.update())) continue;
  const steps = script === undefined ? STEPS : { 'The script': script };
  for (const [title, commands] of Object.entries(steps)) {
    step(root, title, () => root.run(commands));
  }
  if (script === undefined) root.run(VERSIONS);
}
console.log(`\n${summary.join('\n')}`);
