// Writes the files of `tureen vendor`, and never overwrites a file that the command did not write.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UsageError } from './usage-error.js';

export const MARK = 'Made by: tureen vendor';

const headOf = (path: string): string =>
  existsSync(path) ? readFileSync(path, 'utf8').slice(0, 2000) : '';

/** Returns the names that an earlier run has written to `path`. */
export const namesIn = (path: string): string[] =>
  RegExp(`${MARK} ([\\w ]+?) --`).exec(headOf(path))?.[1]?.split(' ') ?? [];

function modulesIn(folder: string | undefined): string[] {
  if (!folder || !existsSync(folder)) return [];
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return names.filter(name => name.endsWith('.js')).map(name => join(folder, name));
}

/** Writes `texts`, keyed by path, and deletes from `folder` an earlier run's other modules. */
export function writeAll(texts: Record<string, string>, folder: string | undefined): void {
  const foreign = Object.keys(texts).find(path => headOf(path) && !headOf(path).includes(MARK));
  if (foreign) {
    throw new UsageError(`${foreign} was not written by tureen vendor, so it was not overwritten.`);
  }
  for (const path of modulesIn(folder)) {
    // A module's mark is shorter than that of a single-file copy, which may share the folder and
    // must stay.
    if (headOf(path).startsWith(`// ${MARK}.`) && !(path in texts)) rmSync(path);
  }
  for (const [path, text] of Object.entries(texts)) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}
