// jest's global set-up. It finds out once what the system lacks, for system.cjs and spec.js.
import { hasTypelib, requirements, root } from '../../bin/system.js';

export default function setUp() {
  const present = { 'Evd': requirements.evd.present(), 'Soup 2.4': hasTypelib('Soup-2.4') };
  process.env.SYSTEM_LACKS = Object.keys(present)
    .filter(thing => !present[thing])
    .join();
  // With this variable, every Node process would first read a bundle of certificates, which takes
  // longer than the rest of its start. Only npm needs them.
  if (process.env.TESTS !== 'install') delete process.env.NODE_EXTRA_CA_CERTS;
  process.env.DISK_SPY = `${root}/build/disk-spy.so`;
}
