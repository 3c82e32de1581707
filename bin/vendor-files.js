// Writes the files of `tureen vendor`, and never overwrites a file that the command did not write.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export class UsageError extends Error {}

export const MARK = 'Made by: tureen vendor';

const headOf = path => (existsSync(path) ? readFileSync(path, 'utf8').slice(0, 2000) : '');

/** Returns the names that an earlier run has written to `path`. */
export const namesIn = path =>
  RegExp(`${MARK} ([\\w ]+?) --`).exec(headOf(path))?.[1].split(' ') ?? [];

/** Writes `texts`, keyed by path, and deletes from `folder` an earlier run's other modules. */
export function writeAll(texts, folder) {
  const foreign = Object.keys(texts).find(path => headOf(path) && !headOf(path).includes(MARK));
  if (foreign) {
    throw new UsageError(`${foreign} was not written by tureen vendor, so it was not overwritten.`);
  }
  const earlier = folder && existsSync(folder) ? readdirSync(folder, { recursive: true }) : [];
  for (const path of earlier.filter(name => name.endsWith('.js')).map(name => join(folder, name))) {
    // A module's mark is shorter than that of a single-file copy, which may share the folder and
    // must stay.
    if (headOf(path).startsWith(`// ${MARK}.`) && !(path in texts)) rmSync(path);
  }
  for (const [path, text] of Object.entries(texts)) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}
