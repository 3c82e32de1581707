// The command `tureen vendor`. vendored.test.cjs has the tests of the code that it writes.
const { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { makeKit } = require('./harness/kit.cjs');
const { root, start } = require('./harness/programs.cjs');
const { testWith } = require('./harness/system.cjs');
const { typeCheck } = require('./harness/typescript.cjs');
const { gjs, tureen } = require('./harness/vendoring.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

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
    expect(text.match(/^(import|export) .*/gm).sort()).toEqual([
      'export { HttpSession, Scope };',
      "import GLib from 'gi://GLib';",
      "import GObject from 'gi://GObject';",
      "import Gio from 'gi://Gio';",
      "import Soup from 'gi://Soup?version=3.0';",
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

  test('it is made for the lowest Shell of metadata.json, or of --shell', async () => {
    const cwd = kit.folder();
    async function made(metadata, ...flags) {
      writeFileSync(join(cwd, 'metadata.json'), metadata);
      const { status, stderr } = await tureen(
        cwd,
        'vendor',
        'HttpClient',
        ...flags,
        '--out',
        'a.js',
      );
      if (status !== 0) return [status, stderr];
      const text = readFileSync(join(cwd, 'a.js'), 'utf8');
      return [/--shell (\d+)/.exec(text)?.[1], text.includes('System.gc()')];
    }
    const naming = (...versions) => JSON.stringify({ 'shell-version': versions });
    expect(await made(`\ufeff${naming('100', '48.beta', '49')}\r\n`)).toEqual(['48', false]);
    expect(await made(naming('48', '47'))).toEqual(['47', true]);
    expect(await made(naming('47'), '--shell', '50')).toEqual(['50', false]);
    expect(await made('{}')).toEqual([undefined, true]);
    const refusal = pattern => [2, expect.stringMatching(pattern)];
    expect(await made('{"shell-version": ["48",]}')).toEqual(
      refusal(/^metadata.json is not a JSON/),
    );
    expect(await made(naming('new'))).toEqual(refusal(/^shell-version in metadata.json .* "new"/));
    expect(await made('{}', '--shell', 'latest')).toEqual(refusal(/^--shell must be a version/));
  });

  testWith('GJS 1.82')('bytes do not pile up in a copy that forces no collection', async () => {
    const cwd = kit.folder();
    await tureen(cwd, 'vendor', 'promisify', '--shell', '48', '--out', 'tureen.js');
    expect(readFileSync(join(cwd, 'tureen.js'), 'utf8')).not.toContain('System.gc');
    writeFileSync(
      join(cwd, 'main.js'),
      `import Gio from 'gi://Gio';
      import { promisify } from './tureen.js';
      const read = promisify(Gio.File.new_for_path('/dev/zero').read(null), 'read_bytes');
      const write = promisify(Gio.File.new_for_path('/dev/null').append_to(0, null), 'write_bytes');
      const piece = new Uint8Array(1e6).fill(1);
      for (let count = 0; count < 700; count++) await read(piece.length, 0);
      for (let count = 0; count < 700; count++) await write(piece, 0);
      print('done');`,
    );
    const capped = start(['sh', '-c', 'ulimit -d 524288 && exec gjs -m main.js'], { cwd });
    expect(await capped.done).toMatchObject({ status: 0, stdout: 'done\n', stderr: '' });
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

  test('lists the names if one is unknown', async () => {
    const cwd = kit.folder();
    const { status, stderr } = await tureen(cwd, 'vendor', 'Sesion', '--out', 'all.js');
    const names = stderr.match(/(?<=^ {2})\w+$/gm);
    expect([status, stderr.split('.')[0], readdirSync(cwd)]).toEqual([2, 'Unknown: Sesion', []]);
    expect(names).toEqual(expect.arrayContaining(['Session', 'connect', 'WebSocket', 'promisify']));
    expect(names).toEqual(require('../dist/modules/names.json'));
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
    expect(existsSync(join(cwd, 'lib/soup/http/client/http-client.js'))).toBe(true);

    const { stdout } = await tureen(cwd, 'vendor', 'sleep', '--out', 'lib');
    expect(stdout).toContain('It no longer has: HttpClient, Scope');
    expect(existsSync(join(cwd, 'lib/soup/http/client/http-client.js'))).toBe(false);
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
