// Remakes types/: the signals that the runtimes' types leave out, from the GIR files in GIR_FOLDER or
// the system's, and the companion's namespaces from gir/ with ts-for-gir. Of its output only those
// are kept: Soup and Gio are typed by the @girs packages, whose ambient modules these files import.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { format } from 'prettier';
import { root } from './cli.js';
import { signalTypes } from './signal-types.js';

for (const runtime of ['gjs', 'node']) {
  const style = { parser: 'typescript', printWidth: 100, singleQuote: true };
  writeFileSync(
    join(root, `types/signals-${runtime}.d.ts`),
    await format(signalTypes(runtime), style),
  );
}

const output = mkdtempSync(join(tmpdir(), 'tureen-types-'));
try {
  execFileSync(
    'npx',
    [
      '--yes',
      '@ts-for-gir/cli@5.4.0',
      'generate',
      'Tureen*',
      '--girDirectories',
      join(root, 'gir'),
      '/usr/share/gir-1.0',
      '--outdir',
      output,
      '--ignoreVersionConflicts',
      '--noComments',
      '--externalDeps',
    ],
    { cwd: output, stdio: 'inherit' },
  );
  for (const name of readdirSync(output).filter(file => file.startsWith('tureen'))) {
    copyFileSync(join(output, name), join(root, 'types', name));
  }
} finally {
  rmSync(output, { recursive: true });
}
