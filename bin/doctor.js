import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { companionFolder } from './companion.js';
import { hasTypelib, installHints, requirements, root, succeeds } from './system.js';

/** One line, and under a missing thing what to do about it. Returns `present`. */
export function report({ title, purpose, remedy, ...packages }, present) {
  console.log(`${present ? 'ok     ' : 'missing'}  ${title}${purpose ? ` (${purpose})` : ''}`);
  if (!present) for (const line of remedy ? [remedy] : installHints([packages])) console.log(`           ${line}`);
  return present;
}

const check = (requirement, purpose) => report({ ...requirement, purpose }, requirement.present());
const isBuilt = name => existsSync(join(companionFolder, 'lib/girepository-1.0', `${name}-1.0.typelib`)) || hasTypelib(`${name}-1.0`);

/** Exits with 0 if there is a runtime, Soup 3 and TLS. The rest is optional. */
export function doctor() {
  const gjs = check(requirements.gjs, 'to run on GJS');
  // In a process of its own: a broken addon may crash the one that loads it.
  const loadsNodeGtk = succeeds(process.execPath, '-e', 'require("module").createRequire(process.argv[1])("node-gtk")', join(root, 'package.json'));
  if (!report({ title: 'node-gtk', purpose: 'to run on Node', remedy: 'npm install node-gtk' }, loadsNodeGtk)) check(requirements.nodeGtkHeaders);
  const soup = check(requirements.soup);
  const tls = check(requirements.tls, 'for wss: and https:');

  const companion = { title: 'The companion', purpose: 'optional', remedy: 'npx tureen build' };
  if (!report(companion, isBuilt('TureenGio') && isBuilt('TureenSoup'))) check(requirements.toolchain);
  if (check(requirements.evd, 'optional, for tureen/evd')) report({ ...companion, title: 'The Evd slice', purpose: 'for Evd beside Soup 3' }, isBuilt('TureenEvd'));
  return (gjs || loadsNodeGtk) && soup && tls ? 0 : 1;
}
