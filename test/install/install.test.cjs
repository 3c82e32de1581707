// Tureen as its users get it: installed into a project outside the checkout.
const { existsSync, symlinkSync, writeFileSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { examplesOf, printedBy } = require('../harness/docs.cjs');
const { makeKit } = require('../harness/kit.cjs');
const { root, start } = require('../harness/programs.cjs');
const { typeCheck } = require('../harness/typescript.cjs');
const { LONG, pack, readmeCommands, succeed } = require('./commands.cjs');

const kit = makeKit();
const [first] = examplesOf('README.md');
const EVD = `import { Deferred } from 'tureen/evd'; import { Session } from 'tureen';
  const deferred = new Deferred(); deferred.resolve(new Session().hsts.isPersistent()); console.log(await deferred.promise);`;
const sources = {};
afterAll(() => kit.cleanUp());

async function install(source) {
  const cwd = kit.folder();
  writeFileSync(
    join(cwd, 'package.json'),
    '{ "type": "module", "allowScripts": { "node-gtk": true, "node": true } }',
  );
  writeFileSync(join(cwd, '.npmrc'), 'allow-git=root');
  writeFileSync(join(cwd, 'hello.ts'), first.source);
  writeFileSync(join(cwd, 'evd.js'), EVD);
  await succeed(cwd, ['npm', 'install', source, 'esbuild']);
  return cwd;
}

/** Makes hello.mjs of hello.ts, as the README says. */
function compileForNode(cwd) {
  const line = readmeCommands.node.find(each => each.startsWith('npx esbuild'));
  return succeed(cwd, ['sh', '-c', line]);
}

beforeAll(async () => {
  const { tarball, files } = await pack(kit.folder());
  Object.assign(sources, { 'npm pack': tarball, 'a git URL': `git+file://${root}`, files });
});

test('the package holds no tests, build leftovers or Evd code', () => {
  expect(sources.files).toContain('dist/gjs/index.js');
  expect(
    sources.files.filter(
      path =>
        !/^(LICENSE|README\.md|package\.json|meson(\.build|_options\.txt)|bin\/\w+\.js|docs\/|gir\/\w+-1\.0\.gir|src\/native\/[\w-]+\.(c|map)$|dist\/.*\.(m?js|d\.m?ts|json)$)/.test(
          path,
        ),
    ),
  ).toEqual([]);
});

test.each(['npm pack', 'a git URL'])(
  'from %s, it type-checks and runs on GJS and on Node',
  async source => {
    const cwd = await install(sources[source]);
    expect(existsSync(join(cwd, 'node_modules/node-gtk'))).toBe(false);
    for (const runtime of ['gjs', 'node']) {
      expect(
        await typeCheck(runtime, runtime, [join(cwd, 'hello.ts')], {
          folder: cwd,
          namespace: null,
        }),
      ).toBe('');
    }

    const [bundle] = readmeCommands.gjs;
    await succeed(cwd, ['sh', '-c', bundle]);
    expect(printedBy(await succeed(cwd, ['gjs', '-m', 'hello.js']))).toEqual(first.prints);

    await compileForNode(cwd);
    expect((await start([process.execPath, 'hello.mjs'], { cwd }).done).stderr).toMatch(
      /npm install node-gtk/,
    );
    expect((await succeed(cwd, ['npx', 'tureen', 'doctor'])).stdout).toMatch(
      /ok +GJS[^]*missing +node-gtk[^]*missing +The companion.*\n +npx tureen build/,
    );
    symlinkSync(join(root, 'node_modules/node-gtk'), join(cwd, 'node_modules/node-gtk'));
    expect(printedBy(await succeed(cwd, [process.execPath, 'hello.mjs']))).toEqual(first.prints);

    await succeed(cwd, ['npx', 'tureen', 'build']);
    expect((await succeed(cwd, ['npx', 'tureen', 'doctor'])).stdout).not.toMatch(/missing/);
    writeFileSync(
      join(cwd, 'evd-gjs.js'),
      EVD.replace(
        /'tureen(?:\/(\w+))?'/g,
        (_, entry = 'index') => `'./node_modules/tureen/dist/gjs/${entry}.js'`,
      ),
    );
    await succeed(cwd, ['sh', '-c', bundle.replace('hello.ts', 'evd.js')]);
    for (const command of [
      [process.execPath, 'evd.js'],
      ['gjs', '-m', 'evd-gjs.js'],
      ['gjs', '-m', 'hello.js'],
    ]) {
      expect(printedBy(await succeed(cwd, command))).toEqual(['false']);
    }
  },
  LONG,
);

test(
  'it runs on Node 22, with a node-gtk built for it',
  async () => {
    const cwd = await install(sources['npm pack']);
    // Apart from the project, whose next install would prune the headers.
    const home = kit.folder();
    await succeed(home, ['npm', 'install', '--prefix', home, 'node@22']);
    const node = join(home, 'node_modules/node/bin/node');
    const headers = (
      await succeed(home, ['find', home, '-path', '*/include/node/node.h'])
    ).stdout.split('\n')[0];
    await succeed(cwd, ['npm', 'install', 'node-gtk'], {
      PATH: `${dirname(node)}:${process.env.PATH}`,
      JOBS: 'max',
      npm_config_nodedir: join(headers, '../../..'),
    });
    expect((await succeed(cwd, [node, '--version'])).stdout).toMatch(/^v22/);
    await compileForNode(cwd);
    expect(printedBy(await succeed(cwd, [node, 'hello.mjs']))).toEqual(first.prints);
    await succeed(cwd, ['npx', 'tureen', 'build']);
    expect(printedBy(await succeed(cwd, [node, 'hello.mjs']))).toEqual(first.prints);
    expect(printedBy(await succeed(cwd, [node, 'evd.js']))).toEqual(['false']);
  },
  LONG,
);

test('meson install gives modules and a companion that GJS finds through its search paths', async () => {
  const [build, prefix] = [kit.folder(), kit.folder()];
  await succeed(root, ['meson', 'setup', build, `--prefix=${prefix}`, '--libdir=lib']);
  await succeed(root, ['meson', 'install', '-C', build]);
  writeFileSync(
    join(prefix, 'main.js'),
    EVD.replace(/'tureen(?:\/(\w+))?'/g, (_, entry = 'index') => `'./share/tureen/${entry}.js'`),
  );
  const env = {
    GI_TYPELIB_PATH: `${prefix}/lib/girepository-1.0`,
    LD_LIBRARY_PATH: `${prefix}/lib`,
  };
  expect(printedBy(await succeed(prefix, ['gjs', '-m', 'main.js'], env))).toEqual(['false']);
});
