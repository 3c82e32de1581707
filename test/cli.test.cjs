// `tureen run` on programs outside any project, and what `tureen init` does before its install.
const {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} = require('node:fs');
const { dirname, join } = require('node:path');
const { makeKit } = require('./harness/kit.cjs');
const { root } = require('./harness/programs.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

const TUREEN = [process.execPath, join(root, 'bin/tureen.js')];

function folderWith(files) {
  const folder = join(kit.folder(), 'my é #1');
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

describe.each([
  ['GJS', []],
  ['Node', ['--node']],
])('on %s', (_, flags) => {
  function run(files, ...args) {
    const [cwd, TMPDIR] = [folderWith(files), kit.folder()];
    const command = [...TUREEN, 'run', Object.keys(files)[0], ...flags, '--', ...args];
    return { ...kit.start(command, { cwd, env: { TMPDIR } }), cwd, TMPDIR };
  }

  test('a program of several files gets its arguments and input, and gives its output and status', async () => {
    const { child, done, cwd, TMPDIR } = run(
      {
        'main.ts': `import { lines, main, print, Scope } from 'tureen';
          import { Course, url } from './lib/menu';
          import twice from './twice.cjs';
          await main(async (_, { args, stdin }) => {
            { using scope = new Scope(); scope.add(() => print(args, Course.Soup, twice(2), url)); }
            for await (const line of lines(stdin)) print(line.toUpperCase());
            return 7;
          });`,
        'lib/menu.ts':
          'export enum Course { Soup = 1 } export const url = decodeURIComponent(import.meta.url);',
        'twice.cjs': 'module.exports = n => 2 * n;',
      },
      '--help',
      '--node',
      'a b',
    );
    child.stdin.end('é\n');
    const stdout = `["--help","--node","a b"] 1 4 file://${cwd}/lib/menu.ts\nÉ\n`;
    expect(await done).toEqual({ status: 7, signal: null, stdout, stderr: '' });
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test('a library from npm works, and so does the companion', async () => {
    const { url } = await kit.httpServer((_, response) => response.end('{ "soup": "leek" }'));
    const cwd = folderWith({
      'main.js': `import { ofetch } from 'ofetch';
        import { connect, main, print, WebsocketServer } from 'tureen';
        await main(async scope => {
          const server = scope.add(await WebsocketServer.listen());
          scope.add(await connect(server.url)).on('pong', () => {});
          print((await ofetch('${url}')).soup);
        });`,
    });
    symlinkSync(join(root, 'test/libraries/node_modules'), join(cwd, 'node_modules'));
    const result = await kit.start([...TUREEN, 'run', 'main.js', ...flags], { cwd }).done;
    expect(result).toMatchObject({ status: 0, stdout: 'leek\n', stderr: '' });
  });

  test.each([
    ['inside main', 'await main(async () => { await sleep(1); boil(); });'],
    ['at the top', 'boil();'],
    ['in a listener', 'await main(scope => (scope.setTimeout(boil, 0), sleep(50)));'],
  ])("the stack of a failure %s names the user's own file and line", async (_name, body) => {
    const { done, cwd } = run({
      'main.ts': `import { main, sleep } from 'tureen/gio';\nimport { boil } from './pot.ts';\n${body}`,
      'pot.ts': `interface Pot {\n  size: number;\n}\n\nexport function boil(): Pot {\n  throw new Error('Burnt é' + import.meta.url);\n}`,
    });
    const { status, stderr } = await done;
    expect([status, stderr]).toEqual([1, expect.stringContaining('Burnt é')]);
    expect(decodeURIComponent(stderr)).toContain(`${cwd}/pot.ts:6:`);
    expect(stderr).not.toContain('program.mjs');
  });

  test.each(['SIGINT', 'SIGTERM'])('%s reaches the program, and ends the command', async signal => {
    const { child, line, done, TMPDIR } = run({
      script: `import { main, print } from 'tureen/gio';
        await main(async (scope): Promise<void> => { print('up'); await scope.closed; print('down'); });`,
    });
    await line();
    child.kill(signal);
    expect(await done).toMatchObject({ signal, stdout: 'up\ndown\n', stderr: '' });
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test("all of a child's error output passes, even after the program has ended", async () => {
    const cwd = folderWith({
      'main.js': `import { main, spawn } from 'tureen/gio';
        const script = 'seq 100000 > /proc/self/fd/2; (sleep 1; echo late >&2) > /dev/null &';
        await main(() => spawn(['sh', '-c', script], { stderr: 'inherit' }).status);`,
    });
    const command = ['sh', '-c', '"$@" 2>&1 | cat', 'sh', ...TUREEN, 'run', 'main.js', ...flags];
    const numbers = Array.from({ length: 100_000 }, (_each, index) => `${index + 1}\n`).join('');
    expect((await kit.start(command, { cwd }).done).stdout === `${numbers}late\n`).toBe(true);
  });

  test('the example script counts the words of a file that appears', async () => {
    const source = readFileSync(join(root, 'examples/tally.ts'), 'utf8');
    expect(source).not.toMatch(/gi:|node-gtk|node:|\.native/);
    const { child, line, done, cwd } = run({ 'tally.ts': source, 'in/old': '' }, 'in', 'report');
    child.stdin.end('and\n');
    expect(await line()).toBe('Watching in');
    writeFileSync(join(cwd, 'in/menu'), 'soup and bread and soup');
    expect(await line()).toBe(`${cwd}/in/menu: 3 words`);
    expect(readFileSync(join(cwd, 'report'), 'utf8')).toBe('1 bread\n2 soup\n');
    child.kill('SIGINT');
    expect(await done).toMatchObject({ signal: 'SIGINT', stderr: '' });
  });
});

test('on Node, a program sees itself as the one that was started', async () => {
  const cwd = folderWith({
    'tool': `import { fileURLToPath } from 'node:url';
      console.log(process.argv[1] === fileURLToPath(import.meta.url), require.resolve('./data.json'));`,
    'data.json': '1',
  });
  const { stdout } = await kit.start([...TUREEN, 'run', 'tool', '--node'], { cwd }).done;
  expect(stdout).toBe(`true ${cwd}/data.json\n`);
});

test('a mistake in the command or in the program is named', async () => {
  const cwd = folderWith({
    'broken.ts': '\nconst a = ;',
    'lost.ts': "import 'no-such-package';",
    'node.ts': "import 'node:fs';",
  });
  for (const [args, status, message] of [
    [[], 2, /^Usage/],
    [['broken.ts', '--verbose'], 2, /-- ARGS/],
    [['none.ts'], 2, /^none.ts is not a file/],
    [['broken.ts'], 1, /broken.ts:2:/],
    [['lost.ts', '--node'], 1, /no-such-package[^]*lost.ts:1:/],
    [['node.ts'], 1, /add --node/],
  ]) {
    const { stderr, ...result } = await kit.start([...TUREEN, 'run', ...args], { cwd }).done;
    expect([result.status, stderr]).toEqual([status, expect.stringMatching(message)]);
    expect(stderr).not.toMatch(/\n +at /);
  }
});

describe('tureen init', () => {
  const init = (cwd, args, env) => kit.start([...TUREEN, 'init', ...args], { cwd, env }).done;

  test.each(['main.ts', 'package.json', 'node_modules/a'])(
    'writes nothing into a folder that has %s',
    async name => {
      const cwd = folderWith({ [name]: 'mine' });
      const { status, stderr } = await init(cwd, ['script', '.']);
      expect([status, stderr]).toEqual([2, expect.stringContaining('Nothing was written')]);
      expect([readdirSync(cwd).length, readFileSync(join(cwd, name), 'utf8')]).toEqual([1, 'mine']);
    },
  );

  test('refuses what is no project', async () => {
    const cwd = kit.folder();
    for (const args of [[], ['script'], ['game', 'a'], ['extension', 'a', '--node']]) {
      expect((await init(cwd, args)).status).toBe(2);
    }
    expect(readdirSync(cwd)).toEqual([]);
  });

  test('names what the system lacks, and how to go on after an install that failed', async () => {
    const [cwd, bin] = [folderWith({ '.gitignore': 'mine' }), kit.folder()];
    writeFileSync(join(bin, 'npm'), '#!/bin/sh\nexit 1', { mode: 0o755 });
    const env = { PATH: `${bin}:${process.env.PATH}`, GIO_MODULE_DIR: bin };
    const { status, stdout } = await init(dirname(cwd), ['app', 'my é #1'], env);
    expect(status).toBe(1);
    expect(stdout).toMatch(
      /missing +TLS\n.*glib-networking[^]*cd '.*#1'\n +npm install .*\n +npm start/,
    );
    expect(readFileSync(join(cwd, '.gitignore'), 'utf8')).toBe('mine');
    expect(readFileSync(join(cwd, 'main.ts'), 'utf8')).toContain("'org.example.my_e_1'");
    expect(existsSync(join(cwd, 'package.json'))).toBe(true);
  });
});
