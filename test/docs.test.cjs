// Compiles and runs the code of the README, of docs/, and of the examples that need no display.
const { execFileSync } = require('node:child_process');
const { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } = require('node:fs');
const { createServer } = require('node:http');
const { dirname, join } = require('node:path');
const { transformSync } = require('esbuild');
const { examplesOf, printedBy } = require('./harness/docs.cjs');
const { makeKit } = require('./harness/kit.cjs');
const { root, start } = require('./harness/programs.cjs');
const { testWith } = require('./harness/system.cjs');
const { typeCheck } = require('./harness/typescript.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter(name => name.endsWith('.md'))
    .map(name => `docs/${name}`),
];
const examples = pages.flatMap(examplesOf);
const own = {
  gjs: ['exchange/server.ts', 'feed.ts', 'script.ts', 'preload.ts', 'everyday.ts'],
  node: ['exchange/client.ts', 'preload.ts'],
};

/** What the pages' HTTP server has. It echoes any other request with a body. */
const REPLIES = {
  '/v1/weather': '{ "degrees": 21 }',
  '/v1/chat': ['{"text":"Lentil"}', '{"text":"soup"}', '[DONE]']
    .map(data => `data: ${data}\n\n`)
    .join(''),
  '/v1/log': 'stirred\nserved\n',
  '/v1/containers': '[{ "name": "kitchen" }]',
};

function answer(request, response) {
  const path = request.url.split('?')[0];
  if (path === '/v1/pudding') response.writeHead(404).end('Sold out');
  else if (path in REPLIES || request.method === 'GET') {
    response.end(REPLIES[path] ?? 'soup of the day');
  } else request.pipe(response);
}

describe.each(['gjs', 'node'])('on %s', runtime => {
  const mine = examples.filter(({ runtimes }) => runtimes.includes(runtime));

  test('it all type-checks', async () => {
    mkdirSync(join(root, 'build/docs'), { recursive: true });
    const files = mine.map(({ name, source }) => {
      writeFileSync(join(root, 'build/docs', `${name}.ts`), source);
      return join(root, 'build/docs', `${name}.ts`);
    });
    expect(
      await typeCheck(`docs-${runtime}`, runtime, [
        ...files,
        ...own[runtime].map(name => join(root, 'examples', name)),
      ]),
    ).toBe('');
  });

  // The pages call their servers localhost:8080 and daemon.sock, for HTTP, and localhost:8081, a
  // WebSocket echo.
  for (const { name, source, prints } of mine) {
    testWith(source.includes('tureen/evd') && 'Evd')(`${name} prints what it says`, async () => {
      const cwd = kit.folder();
      const [ws, http] = [await kit.wsServer(), await kit.httpServer(answer)];
      const daemon = createServer(answer).listen(join(cwd, 'daemon.sock'));
      kit.onCleanUp(() => daemon.close());
      const { code } = transformSync(
        source
          .replaceAll('localhost:8080', `127.0.0.1:${http.port}`)
          .replaceAll('localhost:8081', `127.0.0.1:${ws.port}`),
        { loader: 'ts' },
      );
      const result = await kit.script(code, { runtime, cwd, timeout: 20_000 }).done;
      expect([result.status, printedBy(result)]).toEqual([0, prints]);
    });
  }
});

test('every link between pages leads somewhere', () => {
  const links = pages.flatMap(page =>
    [...readFileSync(join(root, page), 'utf8').matchAll(/\]\((?!https?:)([^)#]+)/g)].map(
      ([, path]) => join(dirname(page), path),
    ),
  );
  expect(links.filter(path => !existsSync(join(root, path)))).toEqual([]);
});

test("the recipes for extensions are the examples' own files", () => {
  const read = path => readFileSync(join(root, path), 'utf8');
  const page = read('docs/extensions.md').replace(' --yes --package=SOURCE', '');
  for (const file of [
    'plain-extension/build.sh',
    'shell-extension/build.sh',
    'shell-extension/tsconfig.json',
    'shell-extension/ambient.d.ts',
  ]) {
    expect(page).toContain(read(`examples/${file}`));
  }
});

test('the promises of the security page and the tests of them are the same', () => {
  const found = (file, pattern) =>
    [...readFileSync(join(root, file), 'utf8').matchAll(pattern)].map(match => match.at(-1));
  const promises = found('docs/security.md', /^- \*\*(.*?)\.?\*\*/gm);
  expect(promises).not.toEqual([]);
  expect(found('test/suite/security.js', /^(?:test|coreTest)\((['"])(.*)\1, /gm)).toEqual(promises);
});

test('npm start prints an exchange between GJS and Node', async () => {
  const { status, stdout } = await start([process.execPath, join(root, 'examples/exchange/run.js')])
    .done;
  expect(stdout).toMatch(/GJS +got "hello from Node"/);
  expect(stdout).toMatch(
    /Node +sent hello from Node, got HELLO FROM NODE[^]*closed with 1000, cleanly/,
  );
  expect(status).toBe(0);
});

test('the GJS examples run', async () => {
  execFileSync(process.execPath, [join(root, 'examples/build.js')]);
  const gjs = (name, ...args) => start(['gjs', '-m', join(root, 'build/examples', name), ...args]);
  const [feed, file] = [gjs('feed.js', '0'), join(kit.folder(), 'readings.txt')];
  kit.onCleanUp(() => feed.child.kill());
  expect(printedBy(await gjs('script.js', await feed.line(), file).done)).toEqual([
    `Saved 3 readings to ${file}`,
  ]);
  expect(readFileSync(file, 'utf8')).toMatch(/^(\d\d:\d\d:\d\d load [\d.]+\n){3}$/);
  expect(printedBy(await gjs('preload.js').done)).toEqual([
    'gitlab.gnome.org: always TLS',
    'example.com: as asked',
  ]);
});

test('the example of everyday jobs runs, and has no cast', async () => {
  const source = readFileSync(join(root, 'examples/everyday.ts'), 'utf8');
  expect(source.replace(/\/\/ .*/g, '')).not.toMatch(/\bas\b|\w!|@ts-/);
  const cwd = kit.folder();
  writeFileSync(join(cwd, 'menu'), 'soup');
  const { code } = transformSync(source, { loader: 'ts' });
  const env = { DBUS_SESSION_BUS_ADDRESS: await kit.bus() };
  expect(printedBy(await kit.script(code, { runtime: 'gjs', cwd, env }).done)).toEqual([
    'menu has 4 bytes',
    'SOUP',
    'RequestName gave 1',
    "NameAcquired ('org.example.Tureen',)",
    'mode is now auto',
  ]);
});

test('the doctor names the package for what is missing, and fails', async () => {
  const { status, stdout } = await start(
    [process.execPath, join(root, 'bin/tureen.js'), 'doctor'],
    { env: { GIO_MODULE_DIR: kit.folder() } },
  ).done;
  expect(stdout).toMatch(
    /missing +TLS.*\n +Debian: apt install glib-networking\n +Fedora: dnf install glib-networking\n +Arch: pacman -S glib-networking/,
  );
  expect(status).toBe(1);
});

test('the doctor tries an exchange on each runtime, and fails if one does', async () => {
  const doctor = env =>
    start([process.execPath, join(root, 'bin/tureen.js'), 'doctor'], { env }).done;
  expect(await doctor()).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(
      /ok +An exchange with localhost on GJS\nok +An exchange with localhost on Node\n$/,
    ),
  });

  // A typelib that is there, but of no use.
  const folder = kit.folder();
  writeFileSync(join(folder, 'Soup-3.0.typelib'), 'no typelib');
  const { status, stdout } = await doctor({ GI_TYPELIB_PATH: folder });
  expect(stdout).toMatch(
    /ok +Soup 3[^]*failed +An exchange with localhost on GJS\n +It ended with status 1[^]*failed +An exchange with localhost on Node/,
  );
  expect(status).toBe(1);
});
