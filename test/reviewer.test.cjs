// Checks the manual's tables for reviewers against the copy that `tureen vendor` makes of each name.
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { makeKit } = require('./harness/kit.cjs');
const { root } = require('./harness/programs.cjs');
const { tureen } = require('./harness/vendoring.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

const ALL = require('../dist/modules/names.json');
/** `npm run test:long` checks every name. */
const NAMES =
  process.env.TESTS === 'long' ? ALL : ['HttpClient', 'dbusProxy', 'lines', 'promisify'];

async function vendored(...args) {
  const cwd = kit.folder();
  await tureen(cwd, 'vendor', ...args, '--out', 'tureen.js');
  return readFileSync(join(cwd, 'tureen.js'), 'utf8');
}

/** What a reviewer searches for. `, null)` is how a call of GIO's that may block ends. */
const SOUGHT = RegExp(
  [
    /\.iteration\(|\.acquire\(|System\.gc|\bimports\.\w+|\bimport\(|\.spawnv?\(|\.run\(/,
    /\bGLib\.(file_\w+|mkdir\w*|spawn\w*|access|chmod|unlink|rename|rmdir|usleep)\(|\w_sync\(/,
    /(?<!\bObject|#store)\.(read\w*|write\w*|skip|close|splice|seek|truncate|move|query_\w+|connect|accept|send|handshake|replace(?!All)\w*|create\w*|delete|enumerate_\w+|next_file|load_\w+|flush|make_\w+)(?<!_async|_source)\((.*, )?null\)/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);
const soughtIn = text => [
  ...new Set(
    [...text.replace(/\/\*[^]*?\*\/|^ *\/\/.*/gm, '').matchAll(SOUGHT)].map(([found]) =>
      found.replace(/^\.|^GLib\.|\(.*/g, ''),
    ),
  ),
];

const sections = readFileSync(join(root, 'docs/extensions.md'), 'utf8').split(/^#+ /m);
const sectionOf = heading => sections.find(section => section.startsWith(heading));
const callsIn = text => text.match(/(?<=`)[\w.]+(?=(\(\))?`)/g);
const rowsOf = section => [...section.matchAll(/^\| (`[^|]*)\|([^|]*)/gm)];

const most = sectionOf('Calls that come with most names');
const COMMON = rowsOf(most).flatMap(([, calls]) => callsIn(calls));
const STREAMING = callsIn(/The names that stream are [^.]*/.exec(most)[0]);
const ROWS = rowsOf(sectionOf('Calls that come with some names')).map(([, calls, names]) => ({
  calls: callsIn(calls),
  names: names
    .replace('sessions', 'HttpSession Session')
    .replace('servers', 'HttpServer WebsocketServer')
    .match(/[\w-]+/g),
}));
const callsOf = name =>
  ROWS.filter(({ names }) => names.includes(name)).flatMap(({ calls }) => calls);

describe.each(NAMES)('a copy of %s', name => {
  test('for Shell 43 has just the calls that the tables name', async () => {
    const found = soughtIn(await vendored(name, '--shell', '43'));
    expect(found.filter(call => !COMMON.includes(call)).sort()).toEqual(callsOf(name).sort());
  });

  test('for Shell 48 has no legacy import, and collects only if it streams', async () => {
    const text = await vendored(name, '--shell', '48');
    const expected = callsOf(name).filter(call => call !== 'imports.gi');
    if (STREAMING.includes(name)) expected.push('System.gc');
    expect(
      soughtIn(text)
        .filter(call => call !== 'acquire')
        .sort(),
    ).toEqual(expected.sort());
    expect(text.match(/isOld|closures2' in|DBusExportedObject/g)).toBeNull();
  });
});

test('a copy of every name has all the calls of the tables, and no others', async () => {
  const named = [...COMMON, ...ROWS.flatMap(({ calls }) => calls)];
  expect(new Set(soughtIn(await vendored(...ALL, '--nested-loop')))).toEqual(new Set(named));
});

test('a copy for Shell 49 does not ask for the version of GJS', async () => {
  expect(await vendored(...ALL, '--shell', '49')).not.toContain('System.version');
});
