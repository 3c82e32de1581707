// What a program ships: bundles by esbuild, and the module that `tureen vendor` writes.
const { existsSync, readdirSync, readFileSync, rmSync, writeFileSync, cpSync } = require('node:fs');
const { join } = require('node:path');
const { buildSync } = require('esbuild');
const { makeKit } = require('./harness/kit.cjs');
const { root, start } = require('./harness/programs.cjs');
const { typeCheck } = require('./harness/typescript.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

/** Unminified. It still has esbuild's few lines that name each file. */
function bundle(names, options) {
  const stdin = { contents: `export { ${names} } from 'tureen';`, resolveDir: root };
  return buildSync({
    stdin,
    bundle: true,
    write: false,
    format: 'esm',
    conditions: ['gjs'],
    target: 'firefox102',
    ...options,
  }).outputFiles[0].text;
}

const tureen = (cwd, ...args) =>
  start([process.execPath, join(root, 'bin/tureen.js'), ...args], { cwd }).done;

async function gjs(cwd, source) {
  writeFileSync(join(cwd, 'main.js'), source);
  const { stdout, stderr } = await start(['gjs', '-m', 'main.js'], { cwd }).done;
  return stdout + stderr;
}

describe('a bundle', () => {
  test.each([
    ['connect', 85_000, /WebsocketServer =|BodyReader|HSTSEnforcer =|SQLite/],
    ['promisify, signals, Scope', 28_000, /"Soup"|Deferred/],
  ])('of %s has at most %i bytes, and none of the other features', (names, limit, others) => {
    const text = bundle(names);
    expect(Buffer.byteLength(text)).toBeLessThanOrEqual(limit);
    expect(others.exec(text)?.[0]).toBeUndefined();
  });

  test('keeps no function or class that is not asked for, but the base of those with a resource', () => {
    const text = bundle('TureenError, Headers');
    expect(text.match(/(?<=^var )\w+(?= = class)/gm).sort()).toEqual([
      'Headers',
      'Resource',
      'TureenError',
    ]);
    expect(text.length).toBeLessThan(10_000);
  });
});

test('the four released files work from a copy of the folder, with no bundler', async () => {
  const cwd = kit.folder();
  for (const name of readdirSync(join(root, 'dist/gjs')).filter(each => each.endsWith('.js'))) {
    cpSync(join(root, 'dist/gjs', name), join(cwd, name));
  }
  expect(existsSync(join(cwd, 'evd.js'))).toBe(true);
  expect(
    await gjs(
      cwd,
      `import { Scope } from './gio.js'; import * as all from './index.js'; import { WebSocket } from './web.js';
    print(all.Scope === Scope, WebSocket.OPEN, new all.Session() instanceof all.HttpSession);`,
    ),
  ).toBe('true 1 true\n');
});

describe('a vendored module', () => {
  async function vendored(names) {
    const cwd = kit.folder();
    await tureen(cwd, 'vendor', ...names.split(' '), '--out', 'tureen.js');
    return readFileSync(join(cwd, 'tureen.js'), 'utf8');
  }
  const LAYERS =
    'CookieJar|HSTSEnforcer|www-authenticate|TlsFileDatabase|If-None-Match|set_listen_backlog';

  const CHOICES = [
    ['HttpClient Scope', 32_000, `${LAYERS}|class (Headers|Response|Emitter|Waiter)|/proc/`],
    ['HttpClient Scope poll withRetry', 42_000, `${LAYERS}|function (reconnect|withLog)\\(`],
    [
      'HttpClient Scope ReconnectingWebsocket',
      120_000,
      'new Soup.CookieJar|class (Headers|Response)\\b|If-None-Match|function (poll|reconnect)\\(',
    ],
    [
      'HttpSession Scope',
      125_000,
      'WebsocketConnection|class HSTSEnforcer|SQLite|Emitter|function (poll|withLog)\\(|Gio.DBus|Subprocess',
    ],
    ['dbusProxy Scope', 30_000, 'Soup|DBusExportedObject|class Emitter|_sync\\(|registerClass'],
  ];
  const texts = {};
  beforeAll(async () => {
    for (const [names] of CHOICES) texts[names] = await vendored(names);
  });
  const manual = page => readFileSync(join(root, 'docs', page), 'utf8');

  describe.each(CHOICES)('of %s', (names, target, others) => {
    test('has no other feature', () => {
      expect(RegExp(others).exec(texts[names])?.[0]).toBeUndefined();
    });

    test('has no more kilobytes than the manual says', () => {
      const row = RegExp(`^\\| \`${names}\` \\| (\\d+) \\|`, 'm').exec(manual('performance.md'));
      expect(Math.ceil(Buffer.byteLength(texts[names]) / 1000)).toBe(Number(row[1]));
    });

    // jest reports it as a failure when a target is reached. Then make this a plain test.
    test.failing(`KNOWN MISS: is within its target of ${target} bytes`, () => {
      expect(Buffer.byteLength(texts[names])).toBeLessThanOrEqual(target);
    });
  });

  /** What a reviewer searches for. `, null)` is how a call of GIO's that may block ends. */
  const SOUGHT = RegExp(
    [
      /\.iteration\(|\.acquire\(|System\.gc|\bimports\.\w+|\bimport\(|\.spawnv?\(|\.run\(/,
      /\bGLib\.(file_\w+|mkdir\w*|spawn\w*|access|chmod|unlink|rename|rmdir|usleep)\(|\w_sync\(/,
      /(?<!\bObject)\.(read\w*|write_\w+|skip|close|splice|seek|truncate|move|query_\w+|connect|accept|send|handshake|replace(?!All)\w*|create\w*|delete|enumerate_\w+|next_file|load_\w+|flush|make_\w+)(?<!_async|_source)\((.*, )?null\)/,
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
  /** Gives the first cell of each row of the manual's table, under a heading. */
  const rowsUnder = heading =>
    manual('extensions.md')
      .split(/^#+ /m)
      .find(section => section.startsWith(heading))
      .match(/^\| `[^|]*/gm);
  const namedIn = rows => rows.join().match(/(?<=`)[\w.]+(?=(\(\))?`)/g);

  test('of HttpClient has just what three rows tell a reviewer', () => {
    const rows = rowsUnder('In an HttpClient');
    expect(rows.length).toBeLessThanOrEqual(3);
    for (const names of ['HttpClient Scope', 'HttpClient Scope poll withRetry']) {
      expect(soughtIn(texts[names]).sort()).toEqual(namedIn(rows).sort());
    }
  });

  test('of every name has just what the tables tell a reviewer, and nothing dead', async () => {
    const names = JSON.parse(readFileSync(join(root, 'dist/modules/names.json'))).join(' ');
    const text = await vendored(names);
    const named = namedIn([...rowsUnder('In an HttpClient'), ...rowsUnder('With other names')]);
    const nesting = soughtIn(await vendored('connect --nested-loop'));
    expect(soughtIn(text)).not.toContain('iteration');
    expect(new Set([...soughtIn(text), ...nesting])).toEqual(new Set(named));

    expect(text.match(/[A-Za-z]\$\d|[Cc]ompanion|\bEvd|\/\/ <\/?(node|nested-loop)>/g)).toBeNull();
    expect(text.match(/(finally|else|\)) \{\s*\}/g)).toBeNull();
    expect(text.match(/^const \w+ = \(?\w*\)? => (undefined|null|false);/gm)).toEqual([
      'const ignore = () => undefined;',
    ]);
  });
});

describe('tureen vendor', () => {
  test('writes one readable module that runs, and its types, in a folder with no package.json', async () => {
    const cwd = kit.folder();
    expect(
      await tureen(cwd, 'vendor', 'HttpSession', 'Scope', '--out', 'lib/tureen.js'),
    ).toMatchObject({ status: 0, stderr: '' });
    expect(readdirSync(join(cwd, 'lib')).sort()).toEqual(['tureen.d.ts', 'tureen.js']);

    const text = readFileSync(join(cwd, 'lib/tureen.js'), 'utf8');
    expect(text).toMatch(
      new RegExp(
        `^/\\*!\\n \\* Tureen ${require('../package.json').version}[^]*Permission is hereby granted`,
      ),
    );
    expect(text).toContain('/** Owns work and resources');
    expect(text.match(/^(import|export) .*/gm)).toEqual([
      "import GLib from 'gi://GLib';",
      "import GObject from 'gi://GObject';",
      "import Gio from 'gi://Gio';",
      "import Soup from 'gi://Soup?version=3.0';",
      'export { HttpSession, Scope };',
    ]);
    const check = await start(
      [
        process.execPath,
        require.resolve('prettier/bin/prettier.cjs'),
        '--config',
        join(root, '.prettierrc.json'),
        '--check',
        'lib',
      ],
      { cwd },
    ).done;
    expect(check.status).toBe(0);

    const { url } = await kit.httpServer((_, response) => response.end('soup'));
    expect(
      await gjs(
        cwd,
        `import { HttpSession, Scope } from './lib/tureen.js';
      const scope = new Scope();
      print(await (await scope.add(new HttpSession()).fetch('${url}')).text());
      scope.destroy();`,
      ),
    ).toBe('soup\n');
  });

  test('its types have the chosen names as values, and no others', async () => {
    const folder = join(root, 'build/vendored');
    await tureen(root, 'vendor', 'HttpSession', '--out', join(folder, 'tureen.js'));
    writeFileSync(
      join(folder, 'main.ts'),
      `import { HttpSession, Response, type SessionOptions } from './tureen.js';
      const options: SessionOptions = { cookies: true };
      export const response: Response = await new HttpSession(options).fetch('http://localhost/');
      // @ts-expect-error -- it is not in the module
      new Response();
      // @ts-expect-error -- there is no such option
      new HttpSession({ biscuits: true });`,
    );
    expect(await typeCheck('vendored', 'gjs', [join(folder, 'main.ts')])).toBe('');
  });

  test('with every name it holds nothing of Node, and loads no binary unless told to', async () => {
    const cwd = kit.folder();
    const { status, stderr } = await tureen(cwd, 'vendor', 'Sesion', '--out', 'all.js');
    const names = stderr.match(/(?<=^ {2})\w+$/gm);
    expect([status, stderr.split('.')[0], readdirSync(cwd)]).toEqual([2, 'Unknown: Sesion', []]);
    expect(names).toEqual(expect.arrayContaining(['Session', 'connect', 'WebSocket', 'promisify']));

    await tureen(cwd, 'vendor', ...names, '--out', 'all.js');
    const text = readFileSync(join(cwd, 'all.js'), 'utf8');
    expect(
      text.match(
        /\bNode\b|node-gtk|node:|require\(|\bprocess\.(?!js)\w|\bBuffer\b|prepend_search_path/g,
      ),
    ).toBeNull();
    expect(
      await gjs(
        cwd,
        `import { connect, WebsocketServer } from './all.js';
      const server = await WebsocketServer.listen();
      server.on('connection', client => client.send('hello'));
      print(...await (await connect(server.url)).once('message'));`,
      ),
    ).toBe('hello\n');

    await tureen(cwd, 'vendor', 'connect', '--companion', '--out', 'with.js');
    expect(readFileSync(join(cwd, 'with.js'), 'utf8')).toContain('prepend_search_path');
  });

  test('--without leaves a part out, which then says so', async () => {
    const cwd = kit.folder();
    const parts = ['cache', 'cookie-file', 'data-urls', 'streamed-uploads'];
    await tureen(cwd, 'vendor', 'HttpSession', '--without', parts.join(), '--out', 'lean.js');
    expect(readFileSync(join(cwd, 'lean.js'), 'utf8')).not.toMatch(
      /If-None-Match|tureen-lock|unescape_bytes|isDrained/,
    );
    const { url } = await kit.httpServer((request, response) => request.pipe(response));
    const printed = await gjs(
      cwd,
      `import { HttpSession } from './lean.js';
      const post = body => new HttpSession({ cookies: true }).json('${url}', { method: 'POST', body });
      for (const use of [
        () => new HttpSession({ cache: 'a' }),
        () => new HttpSession({ cookies: 'a' }),
        () => new HttpSession().fetch('data:,'),
        () => post((async function* () {})()),
        () => post('"soup"'),
      ]) print(await Promise.resolve().then(use).catch(error => error.code + error.message.split('--without')[1]));`,
    );
    expect(printed).toBe(`${parts.map(part => `unsupported ${part}\n`).join('')}soup\n`);
  });

  test('--without default-session leaves that out, and a session still serves', async () => {
    const cwd = kit.folder();
    await tureen(
      cwd,
      'vendor',
      'connect',
      'HttpClient',
      '--without',
      'default-session',
      '--out',
      'lean.js',
    );
    expect(readFileSync(join(cwd, 'lean.js'), 'utf8')).not.toMatch(/HSTSEnforcer|www-authenticate/);
    const { url } = await kit.wsServer();
    const printed = await gjs(
      cwd,
      `import { connect, HttpClient } from './lean.js';
      print((await connect('${url}', { session: new HttpClient() })).state);
      print(await connect('${url}').catch(error => error.code));`,
    );
    expect(printed).toBe('open\nunsupported\n');
  });

  test.each(['mine.js', 'mine.d.ts'])('replaces its own files, but never a %s', async name => {
    const cwd = kit.folder();
    const write = (...names) => tureen(cwd, 'vendor', ...names, '--out', 'mine.js');
    writeFileSync(join(cwd, name), 'my work');
    expect(await write('Scope')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(name),
    });
    expect([readdirSync(cwd), readFileSync(join(cwd, name), 'utf8')]).toEqual([[name], 'my work']);

    rmSync(join(cwd, name));
    expect([(await write('Scope')).status, (await write('Headers')).status]).toEqual([0, 0]);
    expect(readFileSync(join(cwd, 'mine.js'), 'utf8')).toContain('export { Headers };');
  });

  test('writes a file for each module into a folder, and says which names are gone', async () => {
    const cwd = kit.folder();
    await tureen(cwd, 'vendor', 'HttpClient', 'sleep', 'Scope', '--out', 'lib');
    writeFileSync(join(cwd, 'lib/mine.js'), 'my work');
    const { url } = await kit.httpServer((_, response) => response.end('"soup"'));
    const main = `import { HttpClient } from './lib/index.js';
      print(await new HttpClient().json('${url}'));`;
    expect(await gjs(cwd, main)).toBe('soup\n');
    expect(existsSync(join(cwd, 'lib/soup/core/http-client.js'))).toBe(true);

    const { stdout } = await tureen(cwd, 'vendor', 'sleep', '--out', 'lib');
    expect(stdout).toContain('It no longer has: HttpClient, Scope');
    expect(existsSync(join(cwd, 'lib/soup/core/http-client.js'))).toBe(false);
    expect(readFileSync(join(cwd, 'lib/mine.js'), 'utf8')).toBe('my work');
  });

  test('explains itself with --help', async () => {
    expect(await tureen(root, 'vendor', '--help')).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('--out FILE'),
    });
  });

  test.each([
    [[]],
    [['Scope']],
    [['Scope', '--out', 'a.txt']],
    [['--out', 'a.js']],
    [['Scope', '--out', 'a.js', '--without', 'salt']],
    [['Scope', '--output', 'a.js']],
  ])('refuses %j, and writes nothing', async args => {
    const cwd = kit.folder();
    const { status, stderr } = await tureen(cwd, 'vendor', ...args);
    expect([status, /\n +at /.test(stderr), readdirSync(cwd)]).toEqual([2, false, []]);
  });
});
