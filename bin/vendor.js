// `tureen vendor`: one readable GJS module with just the names that a program calls.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { format } from 'prettier';
import { parsers } from 'prettier/plugins/acorn';
import { rollup } from 'rollup';
import { root } from './system.js';

const ALL = join(root, 'dist/modules/vendor.js');
const COMPANION = join(root, 'dist/modules/runtime/gjs/companion.js');
const ENTRY = '\0entry';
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

/** A reviewer knows `gi://` imports. GJS itself then says if a typelib is missing, or Soup 2 loaded. */
const PLAIN_IMPORTS = {
  [join(root, 'dist/modules/runtime/gjs/gi.js')]: importing('Gio', 'GLib', 'GObject'),
  [join(root, 'dist/modules/soup/library.js')]: importing('Soup'),
};

export const formatTypes = text => format(text, { ...STYLE, parser: 'typescript' });

export class UsageError extends Error {}

const read = path => readFileSync(join(root, path), 'utf8');

/** `replacements` has the text of the entry, and of any module to stand in for a real one. */
async function bundle(replacements) {
  const build = await rollup({
    input: ENTRY,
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
      },
    ],
  });
  const { output } = await build.generate({ generatedCode: 'es2015' });
  return output[0];
}

/** Comments on consecutive lines count as one. */
function commentsIn(code) {
  const comments = [];
  for (const { start, end, type } of parsers.acorn.parse(code, {}).comments) {
    const last = comments.at(-1);
    if (type === 'Line' && last?.type === 'Line' && /^\n *$/.test(code.slice(last.end, start))) {
      last.end = end;
    } else comments.push({ start, end, type });
  }
  return comments;
}

/**
 * Without the comments that explain what a reader of this file cannot see: Node's side, and
 * bundlers' hints.
 */
function withoutAsides(code) {
  let result = code;
  for (const { start, end } of commentsIn(code).reverse()) {
    if (!/\bNode\b|node-gtk|^\/\/ eslint-|@__PURE__/.test(code.slice(start, end))) continue;
    result = result.slice(0, start) + result.slice(end).trimStart();
  }
  return result.replace(/\/\*\* @internal \*\/\s*|@internal /g, '');
}

/** Modules that say what is missing, in place of those of `parts`. */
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
    return [
      join(root, 'dist/modules', path),
      head + names.map(name => refusal(part, name)).join(''),
    ];
  }
  return Object.fromEntries(parts.map(standIn));
}

/** `words` are the command's arguments. */
function header(words) {
  const { version } = JSON.parse(read('package.json'));
  const lines = [
    `Tureen ${version}: typed, promise-based networking over libsoup 3.`,
    `Made by: tureen vendor ${words.join(' ')} --out FILE`,
    '',
    'SPDX-License-Identifier: MIT',
    '',
    ...read('LICENSE').trim().split('\n'),
  ];
  return `/*!\n${lines.map(line => ` * ${line}`.trimEnd()).join('\n')}\n */\n\n`;
}

function isSomeoneElses(path) {
  return (
    existsSync(path) && !/Made by: tureen vendor|^$/.test(readFileSync(path, 'utf8').slice(0, 500))
  );
}

/** Every type stays, but only `names` can be used as values. */
async function declarations(names, known) {
  // The build has formatted the rest, which is long.
  const text = read('dist/modules/vendor.d.ts');
  const [statement, list] = /^export \{([^}]*)\};\n/m.exec(text);
  const isLeftOut = name => known.includes(name) && !names.includes(name);
  const items = list
    .match(/\w[^,\n]*/g)
    .map(item => (isLeftOut(item.split(' ').at(-1)) ? `type ${item}` : item));
  const chosen = await formatTypes(`export { ${items.join(', ')} };`);
  return text.replace(statement, () => chosen);
}

/** Writes `file` and its declarations, and gives their paths. */
export async function vendor(given, file, { companion = false, without = [] } = {}) {
  const from = JSON.stringify(ALL);
  const known = JSON.parse(read('dist/modules/names.json'));
  const names = [...new Set(given)].sort();
  const unknown = names.filter(name => !known.includes(name));
  if (names.length === 0 || unknown.length > 0) {
    const problem = names.length === 0 ? 'Name what to write.' : `Unknown: ${unknown.join(', ')}.`;
    throw new UsageError(`${problem} The names are:\n  ${known.join('\n  ')}`);
  }
  if (!/\.m?js$/.test(file ?? '')) {
    throw new UsageError('--out must name a file that ends in .js or .mjs.');
  }

  const parts = without.flatMap(list => list.split(','));
  const replacements = {
    ...PLAIN_IMPORTS,
    ...standInsFor(parts),
    [ENTRY]: `export { ${names.join(', ')} } from ${from};`,
  };
  if (!companion) {
    replacements[COMPANION] =
      '/** This copy loads no binary. */\nexport function loadCompanion() { return null; }';
  }
  const { code } = await bundle(replacements);

  const notice = header([
    ...names,
    ...(companion ? ['--companion'] : []),
    ...(parts.length > 0 ? ['--without', parts.join()] : []),
  ]);
  const texts = {
    [file]: await format(notice + withoutAsides(code), { ...STYLE, parser: 'acorn' }),
    [file.replace(/\.(m?)js$/, '.d.$1ts')]: notice + (await declarations(names, known)),
  };
  const foreign = Object.keys(texts).find(isSomeoneElses);
  if (foreign) throw new UsageError(`${foreign} was not written by tureen vendor, so it stays.`);
  mkdirSync(dirname(file), { recursive: true });
  for (const [path, text] of Object.entries(texts)) writeFileSync(path, text);
  return Object.keys(texts);
}
