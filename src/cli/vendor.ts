// `tureen vendor` writes readable GJS code with only the names that a program uses.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { format } from 'prettier';
import { type OutputChunk, rollup } from 'rollup';
import { root } from './system.js';
import { UsageError } from './usage-error.js';
import { MARK, namesIn, writeAll } from './vendor-files.js';
import { type Choices, laterVariantsFor, lowestShell, variantsFor } from './vendor-variants.js';

interface Flags {
  'shell'?: string;
  'companion'?: boolean;
  'nested-loop'?: boolean;
  'without'?: string[];
}

const MODULES = join(root, 'dist/modules');
const ENTRY = join(MODULES, 'entry.js');
const STYLE = {
  printWidth: 100,
  singleQuote: true,
  arrowParens: 'avoid',
  quoteProps: 'preserve',
} as const;

export const formatTypes = (text: string): Promise<string> =>
  format(text, { ...STYLE, parser: 'typescript' });

const read = (path: string): string => readFileSync(join(root, path), 'utf8');
const pathOf = (module: string): string => join(MODULES, `${module}.js`);

/** Returns one chunk, or one per module if `isSplit` is set. */
async function link(names: string[], variants: string[], isSplit: boolean): Promise<OutputChunk[]> {
  const sources = new Map([[ENTRY, `export { ${names.join(', ')} } from './vendor.js';`]]);
  for (const variant of variants) {
    sources.set(pathOf(variant.replace(/\.\w+$/, '')), readFileSync(pathOf(variant), 'utf8'));
  }
  const build = await rollup({
    input: { index: ENTRY },
    external: /^(gi|gi:.*|system)$/,
    treeshake: { moduleSideEffects: false, propertyReadSideEffects: false },
    onwarn(warning) {
      throw new Error(warning.message);
    },
    plugins: [
      {
        name: 'variants',
        resolveId: id => (id === ENTRY ? id : null),
        load: id => sources.get(id),
      },
    ],
  });
  const split = isSplit && { preserveModules: true, preserveModulesRoot: MODULES };
  return (await build.generate({ generatedCode: 'es2015', ...split })).output as OutputChunk[];
}

async function bundle(names: string[], choices: Choices, isSplit: boolean): Promise<OutputChunk[]> {
  const variants = variantsFor(choices);
  const chunks = await link(names, variants, isSplit);
  const later = laterVariantsFor(choices, module =>
    chunks.some(({ modules }) => modules[pathOf(module)]?.renderedLength),
  );
  return later.length > 0 ? await link(names, [...variants, ...later], isSplit) : chunks;
}

const flagsOf = ({ shell, companion, nestedLoop, parts }: Choices): string[] => [
  ...(shell === undefined ? [] : [`--shell ${shell}`]),
  ...(companion ? ['--companion'] : []),
  ...(nestedLoop ? ['--nested-loop'] : []),
  ...(parts.length > 0 ? ['--without', parts.join()] : []),
];

/** Returns the licence header. `words` are the command's arguments. */
function header(words: string[]): string {
  const { version } = JSON.parse(read('package.json')) as { version: string };
  const lines = [
    `Tureen ${version}: typed, promise-based networking over libsoup 3.`,
    `${MARK} ${words.join(' ')}`,
    '',
    'SPDX-License-Identifier: MIT',
    '',
    ...read('LICENSE').trim().split('\n'),
  ];
  return `/*!\n${lines.map(line => ` * ${line}`.trimEnd()).join('\n')}\n */\n\n`;
}

/** Returns the declarations. Every type stays, but only `names` can be used as values. */
async function declarations(names: string[], known: string[]): Promise<string> {
  // Only the export statement is formatted here. The rest is long, and the build has formatted it.
  const text = read('dist/modules/vendor.d.ts');
  const [statement = '', list = ''] = /^export \{([^}]*)\};\n/m.exec(text) ?? [];
  const isLeftOut = (name = ''): boolean => known.includes(name) && !names.includes(name);
  const items = (list.match(/\w[^,\n]*/g) ?? []).map(item =>
    isLeftOut(item.split(' ').at(-1)) ? `type ${item}` : item,
  );
  const chosen = await formatTypes(`export { ${items.join(', ')} };`);
  return text.replace(statement, () => chosen);
}

function checkNames(given: string[], known: string[]): string[] {
  const names = [...new Set(given)].sort();
  const unknown = names.filter(name => !known.includes(name));
  if (names.length > 0 && unknown.length === 0) return names;
  const problem =
    names.length === 0 ? 'List the names to include.' : `Unknown: ${unknown.join(', ')}.`;
  throw new UsageError(`${problem} The names are:\n  ${known.join('\n  ')}`);
}

function isFolder(out: string): boolean {
  if (/\.m?js$/.test(out)) return false;
  const isNew = out !== '' && (out.endsWith('/') || extname(out) === '');
  if (existsSync(out) ? statSync(out).isDirectory() : isNew) return true;
  throw new UsageError('--out must name a folder, or a file that ends in .js or .mjs.');
}

/**
 * Writes the code and its declarations to the file or folder `out`. Returns their paths, and the
 * names that the previous copy had but this one lacks.
 */
export async function vendor(
  given: string[],
  out = '',
  flags: Flags = {},
): Promise<{ paths: string[]; dropped: string[] }> {
  const known = JSON.parse(read('dist/modules/names.json')) as string[];
  const names = checkNames(given, known);
  const folder = isFolder(out) ? out : undefined;
  const file = folder ? join(folder, 'index.js') : out;
  const choices = {
    shell: lowestShell(flags.shell),
    companion: flags.companion ?? false,
    nestedLoop: flags['nested-loop'] ?? false,
    parts: flags.without?.flatMap(list => list.split(',')) ?? [],
  };
  const notice = header([...names, ...flagsOf(choices), folder ? '--out FOLDER' : '--out FILE']);

  const texts: Record<string, string> = {};
  for (const { code, isEntry, fileName } of await bundle(names, choices, !!folder)) {
    const head = isEntry ? notice : `// ${MARK}. SPDX-License-Identifier: MIT\n\n`;
    const path = isEntry ? file : join(out, fileName);
    texts[path] = await format(head + code, { ...STYLE, parser: 'acorn' });
  }
  texts[file.replace(/\.(m?)js$/, '.d.$1ts')] = notice + (await declarations(names, known));
  const dropped = namesIn(file).filter(name => !names.includes(name));
  writeAll(texts, folder);
  return { paths: Object.keys(texts), dropped };
}
