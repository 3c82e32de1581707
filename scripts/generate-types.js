// Remakes types/ from gir/ with ts-for-gir. Only our own namespaces are kept: Soup and Gio
// are typed by the @girs packages, whose ambient modules these files import.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from '../bin/system.js';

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
