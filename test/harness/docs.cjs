const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { root } = require('./programs.cjs');

/**
 * The TypeScript blocks of a page. One may name its runtime after `ts`. Comments with an arrow say
 * what it prints.
 */
exports.examplesOf = page =>
  [...readFileSync(join(root, page), 'utf8').matchAll(/^```ts ?(\w*)\n(.*?)^```/gms)].map(
    ([, only, source], index) => ({
      name: `${page.replace(/\W+/g, '-')}-${index + 1}`,
      runtimes: only ? [only] : ['gjs', 'node'],
      source,
      prints: [...source.matchAll(/\/\/ → (.*)/g)].map(([, line]) => line),
    }),
  );

/** The lines that a program logged. GJS logs to standard error, with a prefix. */
exports.printedBy = ({ stdout, stderr }) =>
  (stdout + stderr)
    .replace(/^Gjs-Console-Message: \S+ /gm, '')
    .split('\n')
    .filter(Boolean);
