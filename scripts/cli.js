// Gives the scripts what the command line knows of the system, before dist/ has been built.
import { run, step } from './steps.js';

step(
  'Installing npm packages',
  { inputs: ['package-lock.json'], output: 'node_modules/esbuild' },
  () => run('npm', ['ci', '--include=dev', '--ignore-scripts']),
);
step('Compiling the command line', { inputs: ['src/cli'], output: 'build/cli' }, () =>
  run('node_modules/.bin/esbuild', ['src/cli/*.ts', '--outdir=build/cli', '--log-level=warning']),
);

export const { buildCompanion } = await import('../build/cli/companion.js');
export const {
  debianHas,
  hasTypelib,
  installHints,
  isDebian,
  packagesOf,
  requirements,
  root,
  succeeds,
} = await import('../build/cli/system.js');
