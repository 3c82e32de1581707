// jest's global set-up. It makes the vendored copy that the suite runs on, and finds out once what
// the system lacks, for system.cjs and spec.js.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { hasTypelib, requirements, root } from '../../dist/cli/system.js';
import { vendor } from '../../dist/cli/vendor.js';
import programs from './programs.cjs';

/** GNOME Shell 43 has GJS 1.74, and each later Shell has the next even version. */
function shellOfThisSystem() {
  const [, minor] = /1\.(\d+)/.exec(execFileSync('gjs', ['--version'], { encoding: 'utf8' }));
  return String(43 + Math.ceil((minor - 74) / 2));
}

export default async function setUp() {
  const names = JSON.parse(readFileSync(`${root}/dist/modules/names.json`, 'utf8'));
  const shell = shellOfThisSystem();
  await vendor(names, programs.VENDORED_COPY, { shell });

  const present = {
    'Evd': requirements.evd.present(),
    'Soup 2.4': hasTypelib('Soup-2.4'),
    'GJS 1.82': shell >= 47,
  };
  process.env.SYSTEM_LACKS = Object.keys(present)
    .filter(thing => !present[thing])
    .join();
  // With this variable, every Node process would first read a bundle of certificates, which takes
  // longer than the rest of its start. Only npm needs them.
  if (process.env.TESTS !== 'install') delete process.env.NODE_EXTRA_CA_CERTS;
  process.env.DISK_SPY = `${root}/build/disk-spy.so`;
}
