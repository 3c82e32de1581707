// Builds the C companion into the package's own `companion` folder, where the runtime looks.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from './system.js';

export const companionFolder = join(root, 'companion');

export function buildCompanion(): void {
  const scratch = mkdtempSync(join(tmpdir(), 'tureen-build-'));
  try {
    const meson = (...args: string[]): string => execFileSync('meson', args, { encoding: 'utf8' });
    meson('setup', scratch, root, `--prefix=${companionFolder}`, '--libdir=lib', '-Djs=false');
    meson('compile', '-C', scratch);
    rmSync(companionFolder, { recursive: true, force: true });
    meson('install', '-C', scratch);
  } catch (error) {
    const { stdout, message } = error as Error & { stdout?: string };
    throw new Error(`The companion did not build.\n${stdout ?? message}`, { cause: error });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
