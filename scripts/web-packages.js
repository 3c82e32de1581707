// The npm packages behind GJS's URL, streams and decoding. They are built into dist/, since
// each expects globals that GJS lacks, and so that nobody installs what they do not use.
import { readFileSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

const FOLDER = 'web/globals/gjs/packages';

/**
 * By the module that exports it. `given` is all that a package sees of the globals that it looks
 * for, and `types` its own declarations.
 */
const PACKAGES = {
  url: {
    name: 'whatwg-url-minimum',
    licence: 'LICENSE.md',
    types: 'dist/whatwg-url-minimum.d.ts',
    given: "import { atob } from '../base64.js';",
  },
  streams: {
    name: 'web-streams-polyfill',
    types: 'types/ponyfill.d.mts',
    given: `import { AbortController } from '../abort.js';
      import { DOMException } from '../../../gjs/dom-exception.js';
      const seen = { DOMException };`,
    define: { queueMicrotask: 'undefined', structuredClone: 'undefined' },
  },
  decoding: {
    name: '@exodus/bytes',
    // Not GJS's own decoder, which has faults.
    given: 'const seen = {};',
    // The package's own message tells its users to import another of its files.
    rewrite: [
      /(?<=E_MULTI = )(["']).*\1;/,
      '"Tureen\'s TextDecoder has no Chinese, Japanese or Korean legacy encodings";',
    ],
  },
};

/** Puts each package's code in place of the module in dist/modules that imports it. */
export function bundlePackages() {
  for (const [module, { given, define, rewrite }] of Object.entries(PACKAGES)) {
    const path = `dist/modules/${FOLDER}/${module}.js`;
    buildSync({
      entryPoints: [path],
      outfile: path,
      allowOverwrite: true,
      bundle: true,
      format: 'esm',
      platform: 'neutral',
      mainFields: ['module', 'main'],
      target: 'firefox102',
      legalComments: 'none',
      banner: { js: given },
      define: { globalThis: 'seen', self: 'seen', window: 'seen', global: 'seen', ...define },
    });
    if (rewrite) writeFileSync(path, readFileSync(path, 'utf8').replace(...rewrite));
  }
}

export function copyPackageTypes(folder) {
  for (const [module, { name, types }] of Object.entries(PACKAGES)) {
    if (!types) continue;
    const text = readFileSync(`node_modules/${name}/${types}`, 'utf8');
    // These declarations must also compile without the DOM's types, and with `unknown` for `any`.
    const strict = text
      .replace(/(?<=return\(value\?: any\): Promise<IteratorResult<)any/, 'R')
      .replace(/(?<=[:=<,|] ?)any\b/g, 'unknown')
      .replace(/ extends Or<.*>/g, '')
      .replaceAll('URLSearchParamsIterator', 'IterableIterator');
    writeFileSync(`${folder}/${FOLDER}/${module}.d.ts`, strict);
  }
}

/** The licence of the package in a built file, if it has one. Bundlers keep such a comment. */
export function noticeFor({ moduleIds }) {
  const [, found] =
    Object.entries(PACKAGES).find(([module]) =>
      moduleIds.some(id => id.endsWith(`/${FOLDER}/${module}.js`)),
    ) ?? [];
  if (!found) return '';
  const folder = `node_modules/${found.name}`;
  const { version } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const licence = readFileSync(`${folder}/${found.licence ?? 'LICENSE'}`, 'utf8').trim();
  return `/*! ${found.name} ${version}\n\n${licence}\n*/`;
}
