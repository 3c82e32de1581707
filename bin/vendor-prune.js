// Removes from Tureen's modules what a vendored copy cannot use, so a reviewer need not read it.
import { parsers } from 'prettier/plugins/acorn';

/** On GJS, each of these functions only returns its argument at the given index. */
const PASSED_THROUGH = new Map([
  ['runtime.handOver', 0],
  ['runtime.nativeArguments', 2],
  ['runtime.plainArguments', 0],
  ['runtime.plainResult', 2],
  ['toNumber', 0],
]);

/** Removes the regions of `parts`, which the sources mark with `// <part>` and `// </part>`. */
export function withoutRegions(code, parts) {
  if (code.match(/\/\/ <\w/g)?.length !== code.match(/\/\/ <\//g)?.length) {
    throw new Error(`A region has lost its start or its end in ${code.split('\n')[0]}`);
  }
  const regions = RegExp(`^ *// <(${parts.join('|')})>\\n[^]*?^ *// </\\1>\\n`, 'gm');
  return code.replace(regions, '').replace(/^ *\/\/ <\/?[\w-]+>\n/gm, '');
}

function* nodesIn(node) {
  for (const child of Object.values(node).flat()) {
    if (typeof child?.type === 'string') yield* nodesIn(child);
  }
  yield node;
}

/** Replaces each call that only returns an argument with that argument. */
export function withoutIdleCalls(code) {
  if (![...PASSED_THROUGH.keys()].some(name => code.includes(`${name}(`))) return code;
  const cuts = [];
  for (const { callee, start, end, arguments: args } of nodesIn(parsers.acorn.parse(code, {}))) {
    const kept = callee && args[PASSED_THROUGH.get(code.slice(callee.start, callee.end))];
    if (kept) cuts.push([start, kept.start, '('], [kept.end, end, ')']);
  }
  // The cuts are made from the end, so that the positions before each one stay valid.
  return cuts
    .sort(([a], [b]) => b - a)
    .reduce((text, [from, to, bracket]) => text.slice(0, from) + bracket + text.slice(to), code);
}

/** Returns the comments in `code`. Line comments on consecutive lines count as one. */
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

/** Returns a comment without the sentences that match `aside`, or nothing if none is left. */
function withoutSentences(comment, aside) {
  const [, start, text, end] = /^(\/\* \S+\.js\n \*|\/\*\*?|\/\/)([^]*?)(\*\/)?$/.exec(comment);
  const kept = text
    .replace(/\n *(\*(?!\/)|\/\/)? */g, ' ')
    .trim()
    .split(/(?<=\.) +/)
    .filter(sentence => !aside.test(sentence))
    .join(' ');
  if (kept === '') return start.includes('.js') ? start.replace('\n *', ' */') : '';
  const lines = kept.match(/\S.{0,90}(?= |$)/g);
  if (!end) return lines.map(line => `// ${line}`).join('\n');
  const isShort = lines.length === 1 && !start.includes('.js');
  if (isShort) return `${start} ${kept} */`;
  return `${start.replace('\n *', '')}\n${lines.map(line => ` * ${line}\n`).join('')} */`;
}

/** Drops bundlers' hints, and the sentences about what a reader of this copy cannot see. */
export function withoutAsides(source, { companion }) {
  const aside = RegExp(`\\bNode\\b|node-gtk|\\bEvd\\b|bundle${companion ? '' : '|companion'}`);
  let code = source.replace(/ \(`evd_\w+`\)|\n *\* \(`evd_\w+`\)|`evd_\w+`, |`evd_\w+`: /g, '');
  for (const { start, end } of commentsIn(code).reverse()) {
    const comment = code.slice(start, end);
    const isHint = /^\/\/ eslint-|@__PURE__/.test(comment);
    if (!isHint && !aside.test(comment)) continue;
    const rest = isHint ? '' : withoutSentences(comment, aside);
    code = code.slice(0, start) + (rest ? rest + code.slice(end) : code.slice(end).trimStart());
  }
  return code.replace(/\/\*\* @internal \*\/\s*|@internal /g, '');
}
