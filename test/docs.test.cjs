// Compiles and runs the code of the README, of docs/, and of the examples that need no display.
const { execFileSync } = require('node:child_process');
const {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} = require('node:fs');
const { dirname, join } = require('node:path');
const { transformSync } = require('esbuild');
const { examplesOf, printedBy } = require('./harness/docs.cjs');
const { prepareExample } = require('./harness/docs-world.cjs');
const { makeKit } = require('./harness/kit.cjs');
const { root, start } = require('./harness/programs.cjs');
const { testWith } = require('./harness/system.cjs');
const { typeCheck } = require('./harness/typescript.cjs');

const kit = makeKit();
afterEach(() => kit.cleanUp());

const pages = [
  'README.md',
  'CHANGELOG.md',
  ...readdirSync(join(root, 'docs'))
    .filter(name => name.endsWith('.md'))
    .map(name => `docs/${name}`),
];
const examples = pages.flatMap(examplesOf);
const own = {
  gjs: ['exchange/server.ts', 'feed.ts', 'script.ts', 'preload.ts', 'everyday.ts', 'tally.ts'],
  node: ['exchange/client.ts', 'preload.ts', 'script.ts', 'tally.ts'],
};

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
        ...(runtime === 'gjs' ? [join(__dirname, 'types/secret.d.ts')] : []),
      ]),
    ).toBe('');
  });

  // The desktop's tests run the recipe that needs a portal.
  for (const { name, source, prints } of mine.filter(each => !each.source.includes('.portal.'))) {
    testWith(source.includes('tureen/evd') && 'Evd')(`${name} prints what it says`, async () => {
      const { status, printed } = await (await prepareExample(kit, runtime, source)).run();
      expect([status, printed]).toEqual([0, prints]);
    });
  }
});

describe('the recipe for an OAuth login', () => {
  const { source, prints } = examples.find(each => each.source.includes('code_verifier'));

  test('logs in once, renews once, and finds its tokens in the keyring the next time', async () => {
    const { run, grants } = await prepareExample(kit, 'gjs', source);
    for (let round = 0; round < 2; round++) {
      expect(await run()).toEqual({ status: 0, printed: prints });
    }
    expect(grants).toEqual(['authorization_code', 'refresh_token']);
  });

  test('fails when the user denies it', async () => {
    const { run } = await prepareExample(kit, 'gjs', source.replace("'kitchen'", "'unwanted'"));
    const { status, printed } = await run();
    expect([status, printed.join()]).toEqual([1, expect.stringContaining('access_denied')]);
  });
});

test('every link leads to a file, and to its heading', () => {
  const anchorsOf = path =>
    [...readFileSync(path, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap(page =>
    [
      ...readFileSync(join(root, page), 'utf8')
        .replace(/^```[^]*?^```/gm, '')
        .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
    ]
      .filter(([, file, anchor]) => {
        const path = join(root, file ? join(dirname(page), file) : page);
        return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
      })
      .map(([link]) => `${page} ${link}`),
  );
  expect(broken).toEqual([]);
});

test("the README's size of a vendored HttpClient is that of the page on performance", () => {
  const read = page => readFileSync(join(root, page), 'utf8');
  const [, size] = /^\| `HttpClient Scope` \| (\d+) /m.exec(read('docs/performance.md'));
  expect(read('README.md')).toContain(`file of ${size} KB`);
});

test('every table starts on a line of its own, after a blank one', () => {
  const broken = pages.filter(page =>
    /(?<!\n\n\|[^\n]*)\n\| ?---/.test(readFileSync(join(root, page), 'utf8')),
  );
  expect(broken).toEqual([]);
});

test("the manual's vendor command is the example's own", () => {
  const read = path => readFileSync(join(root, path), 'utf8');
  const page = read('docs/extensions.md').replace(' --yes --package=SOURCE', '');
  expect(page).toContain(read('examples/plain-extension/build.sh'));
});

test('the app of the section on meson builds with no compiler, and runs from its GResource', async () => {
  const page = readFileSync(join(root, 'docs/installing.md'), 'utf8');
  const [cwd, prefix] = [kit.folder(), kit.folder()];
  cpSync(join(root, 'examples/meson-app'), cwd, { recursive: true });
  const { url } = await kit.httpServer((_, response) => response.end('{ "degrees": 21 }'));
  const script = `${process.execPath} ${root}/bin/tureen.js ${/^npx tureen (vendor .*)/m.exec(page)[1]} >&2
    meson setup _build --prefix=${prefix} >&2
    meson install -C _build >&2
    rm -r src
    ${prefix}/bin/weather ${url}`;
  const { status, stdout, stderr } = await start(['sh', '-ec', script], {
    cwd,
    env: { CC: 'false' },
  }).done;
  expect([status, stdout, status && stderr]).toEqual([0, '21 °C\n', 0]);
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
