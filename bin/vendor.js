// `tureen vendor` writes readable GJS code with only the names that a program uses.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { format } from 'prettier';
import { rollup } from 'rollup';
import { root } from './system.js';
import { MARK, namesIn, UsageError, writeAll } from './vendor-files.js';
import { withoutAsides, withoutIdleCalls, withoutRegions } from './vendor-prune.js';

const MODULES = join(root, 'dist/modules');
const ENTRY = join(MODULES, 'entry.js');
const STYLE = { printWidth: 100, singleQuote: true, arrowParens: 'avoid', quoteProps: 'preserve' };

/** What `--without` can leave out: the module at which a part starts, and its exports. */
const PARTS = {
  'cache': ['soup/layers/cache.js', 'withCache'],
  'cookie-file': ['soup/layers/cookie-file.js', 'attachFile'],
  'data-urls': ['soup/http/data.js', 'dataReply'],
  'default-session': ['soup/session/default-client.js', 'sharedClient', 'sharedHttpClient'],
  'streamed-uploads': ['soup/layers/upload-stream.js', 'sendStreamed'],
};

const importing = (...names) =>
  names
    .map(name => `import ${name} from 'gi://${name}${name === 'Soup' ? '?version=3.0' : ''}';`)
    .concat(`export { ${names.join(', ')} };`)
    .join('\n');

/**
 * Plain `gi://` imports, which a reviewer recognises. GJS itself then reports a missing typelib, or
 * that Soup 2 is already loaded.
 */
const PLAIN_IMPORTS = {
  [join(MODULES, 'runtime/gjs/gi.js')]: importing('Gio', 'GLib', 'GObject'),
  [join(MODULES, 'soup/library.js')]: importing('Soup'),
};

const WITHOUT_COMPANION = {
  [join(MODULES, 'runtime/gjs/companion.js')]: 'export const loadCompanion = () => null;',
  [join(MODULES, 'runtime/companion.js')]: `import { TureenError } from './error.js';
    const notInThisCopy = feature =>
      new TureenError('unsupported', \`\${feature} needs a binary, and this copy of Tureen loads none\`);
    export { notInThisCopy as needsCompanion };`,
};

/** Empty replacements for the nested loop's functions, whose calls the bundler then drops. */
const WITHOUT_NESTED_LOOP = {
  [join(MODULES, 'runtime/gjs/sharing.js')]:
    'export function shareLoop() {} export function runJobs() {} export const isBeingRead = () => false;',
};

export const formatTypes = text => format(text, { ...STYLE, parser: 'typescript' });

const read = path => readFileSync(join(root, path), 'utf8');

/**
 * Returns one chunk, or one per module if `isSplit` is set. `replacements` has the source of the
 * entry, and of each module that replaces a real one. `regions` are the marked parts to leave out.
 */
async function bundle(replacements, regions, isSplit) {
  const build = await rollup({
    input: { index: ENTRY },
    external: /^gi:/,
    treeshake: { moduleSideEffects: false, propertyReadSideEffects: false },
    onwarn(warning) {
      throw new Error(warning.message);
    },
    plugins: [
      {
        name: 'replacements',
        resolveId: id => (id === ENTRY ? id : null),
        load: id => replacements[id],
        transform: code => withoutIdleCalls(withoutRegions(code, regions)),
      },
    ],
  });
  const split = isSplit && { preserveModules: true, preserveModulesRoot: MODULES };
  return (await build.generate({ generatedCode: 'es2015', ...split })).output;
}

/** Returns replacements for the modules of `parts`, which throw an error that names the part. */
function standInsFor(parts) {
  const unknown = parts.find(part => !Object.hasOwn(PARTS, part));
  if (unknown !== undefined) {
    throw new UsageError(
      `Unknown part: ${unknown}. The parts are ${Object.keys(PARTS).join(', ')}.`,
    );
  }
  const refusal = (part, name) => `
    export function ${name}() {
      throw new TureenError('unsupported', 'This copy of Tureen was made --without ${part}');
    }`;
  function standIn(part) {
    const [path, ...names] = PARTS[part];
    const head = "import { TureenError } from '../../runtime/error.js';";
    return [join(MODULES, path), head + names.map(name => refusal(part, name)).join('')];
  }
  return Object.fromEntries(parts.map(standIn));
}

/** Returns the licence header. `words` are the command's arguments. */
function header(words) {
  const { version } = JSON.parse(read('package.json'));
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
async function declarations(names, known) {
  // Only the export statement is formatted here. The rest is long, and the build has formatted it.
  const text = read('dist/modules/vendor.d.ts');
  const [statement, list] = /^export \{([^}]*)\};\n/m.exec(text);
  const isLeftOut = name => known.includes(name) && !names.includes(name);
  const items = list
    .match(/\w[^,\n]*/g)
    .map(item => (isLeftOut(item.split(' ').at(-1)) ? `type ${item}` : item));
  const chosen = await formatTypes(`export { ${items.join(', ')} };`);
  return text.replace(statement, () => chosen);
}

function checkNames(given, known) {
  const names = [...new Set(given)].sort();
  const unknown = names.filter(name => !known.includes(name));
  if (names.length > 0 && unknown.length === 0) return names;
  const problem =
    names.length === 0 ? 'List the names to include.' : `Unknown: ${unknown.join(', ')}.`;
  throw new UsageError(`${problem} The names are:\n  ${known.join('\n  ')}`);
}

function isFolder(out = '') {
  if (/\.m?js$/.test(out)) return false;
  const isNew = out !== '' && (out.endsWith('/') || extname(out) === '');
  if (existsSync(out) ? statSync(out).isDirectory() : isNew) return true;
  throw new UsageError('--out must name a folder, or a file that ends in .js or .mjs.');
}

/**
 * Writes the code and its declarations to the file or folder `out`. Returns their paths, and the
 * names that the previous copy had but this one lacks.
 */
export async function vendor(given, out, flags = {}) {
  const { companion = false, 'nested-loop': nestedLoop = false, without = [] } = flags;
  const known = JSON.parse(read('dist/modules/names.json'));
  const names = checkNames(given, known);
  const folder = isFolder(out) ? out : undefined;
  const file = folder ? join(folder, 'index.js') : out;

  const parts = without.flatMap(list => list.split(','));
  const replacements = {
    ...PLAIN_IMPORTS,
    ...standInsFor(parts),
    ...(!companion && WITHOUT_COMPANION),
    ...(!nestedLoop && WITHOUT_NESTED_LOOP),
    [ENTRY]: `export { ${names.join(', ')} } from './vendor.js';`,
  };
  const regions = ['node', !companion && 'companion', !nestedLoop && 'nested-loop'].filter(Boolean);
  const notice = header([
    ...names,
    ...(companion ? ['--companion'] : []),
    ...(nestedLoop ? ['--nested-loop'] : []),
    ...(parts.length > 0 ? ['--without', parts.join()] : []),
    folder ? '--out FOLDER' : '--out FILE',
  ]);

  const texts = {};
  for (const { code, isEntry, fileName } of await bundle(replacements, regions, !!folder)) {
    const head = isEntry ? notice : `// ${MARK}. SPDX-License-Identifier: MIT\n\n`;
    const text = head + withoutAsides(code, { companion });
    texts[isEntry ? file : join(folder, fileName)] = await format(text, {
      ...STYLE,
      parser: 'acorn',
    });
  }
  texts[file.replace(/\.(m?)js$/, '.d.$1ts')] = notice + (await declarations(names, known));
  const dropped = namesIn(file).filter(name => !names.includes(name));
  writeAll(texts, folder);
  return { paths: Object.keys(texts), dropped };
}
