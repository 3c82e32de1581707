// An ESLint rule against import circles. Unlike the rules of the usual plug-ins, it also follows
// imports of types, which tie a reader to another file just as much.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';

const resolve = (file, path) => join(dirname(file), path.replace(/\.js$/, '.ts'));

function importsOf(file) {
  if (!existsSync(file)) return [];
  return ts
    .preProcessFile(readFileSync(file, 'utf8'))
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => resolve(file, fileName));
}

// The files are read once for each run of ESLint.
const known = new Map();

/** The files on a way of imports from `from` to `to`, or null if there is none. */
function wayTo(to, from, seen) {
  if (from === to) return [to];
  if (seen.has(from)) return null;
  seen.add(from);
  if (!known.has(from)) known.set(from, importsOf(from));
  for (const next of known.get(from)) {
    const rest = wayTo(to, next, seen);
    if (rest) return [from, ...rest];
  }
  return null;
}

export default {
  meta: { type: 'problem', schema: [] },
  create({ filename, report }) {
    function check({ source }) {
      if (!source?.value?.startsWith('.')) return;
      const way = wayTo(filename, resolve(filename, source.value), new Set());
      const names = way?.map(file => relative(dirname(filename), file));
      if (names) report({ node: source, message: `An import circle: ${names.join(' → ')}` });
    }
    return {
      ImportDeclaration: check,
      ExportNamedDeclaration: check,
      ExportAllDeclaration: check,
      TSImportType: check,
    };
  },
};
