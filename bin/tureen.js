#!/usr/bin/env node
import { buildCompanion, companionFolder } from './companion.js';
import { doctor, report } from './doctor.js';
import { requirements } from './system.js';

const USAGE = `Usage: tureen <command>

  doctor   Say what is present and what is missing, and try an exchange
  build    Build the optional C companion, and the Evd slice if Evd is installed`;

function build() {
  if (!requirements.toolchain.present()) {
    report(requirements.toolchain, false);
    return 1;
  }
  try {
    buildCompanion();
  } catch (error) {
    console.error(error.message);
    return 1;
  }
  console.log(`Built the companion in ${companionFolder}${requirements.evd.present() ? ', with the Evd slice' : '. Evd is not installed, so there is no Evd slice'}.`);
  return 0;
}

const [command, ...rest] = process.argv.slice(2);
const action = new Map([['doctor', doctor], ['build', build]]).get(command);
if (action && rest.length === 0) {
  process.exitCode = action();
} else if (['help', '--help', '-h'].includes(command)) {
  console.log(USAGE);
} else {
  console.error(command ? `Unknown command: ${[command, ...rest].join(' ')}\n\n${USAGE}` : USAGE);
  process.exitCode = 2;
}
