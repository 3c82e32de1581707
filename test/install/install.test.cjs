// Tureen as its users get it: installed into a project outside the checkout.
const { existsSync, readdirSync, symlinkSync, writeFileSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { examplesOf, printedBy } = require('../harness/docs.cjs');
const { makeKit } = require('../harness/kit.cjs');
const { root, start } = require('../harness/programs.cjs');
const { blocksOf, LONG, pack, succeed } = require('./commands.cjs');

const kit = makeKit();
const [first] = examplesOf('README.md');
const EVD = `import { Deferred } from 'tureen/evd'; import { Session } from 'tureen';
  const deferred = new Deferred(); deferred.resolve(new Session().hsts.isPersistent()); console.log(await deferred.promise);`;
const sources = {};
const bundle = blocksOf('docs/installing.md', 'sh').find(block => block.startsWith('npx esbuild'));
const [gjsConfig] = blocksOf('docs/installing.md', 'json');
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
  await succeed(cwd, ['npm', 'install', source]);
  return cwd;
}

const compileForNode = cwd =>
  succeed(cwd, ['npx', 'esbuild', 'hello.ts', '--format=esm', '--outfile=hello.mjs']);

/** Checks a project with the manual's tsconfig.json, or on Node with the usual one. */
async function checkTypes(cwd, runtime, leftOut = '') {
  const { compilerOptions } = JSON.parse(gjsConfig.replace(leftOut, ''));
  const forNode = { module: 'nodenext', customConditions: [], types: ['node'] };
  if (runtime === 'node') Object.assign(compilerOptions, forNode);
  writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  await succeed(cwd, ['npx', 'tsc']);
}

/** Installs the newest release of @girs that has all these packages, and whose dependencies resolve. */
async function installGirs(cwd, names) {
  const lists = [];
  for (const name of names) {
    const { stdout } = await succeed(cwd, ['npm', 'view', `@girs/${name}`, 'versions', '--json']);
    lists.push(JSON.parse(stdout));
  }
  // @girs/gjs has the release's own version. The other packages may put their library's before it.
  for (const release of lists[0].reverse()) {
    const versions = lists.map(list => list.find(each => `-${each}`.endsWith(`-${release}`)));
    if (versions.includes(undefined)) continue;
    const packages = names.map((name, index) => `@girs/${name}@${versions[index]}`);
    const { status } = await start(['npm', 'install', '-D', '-E', ...packages], { cwd }).done;
    if (status === 0) return;
  }
  throw new Error('No release of @girs resolves');
}

async function expectOneCopyOfGirs(cwd) {
  const { stdout } = await succeed(cwd, ['find', 'node_modules', '-type', 'd', '-name', '@girs']);
  expect(stdout).toBe('node_modules/@girs\n');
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
        !/^(CHANGELOG\.md|templates\/|examples\/|LICENSE|README\.md|package\.json|meson(\.build|_options\.txt)|bin\/[\w-]+\.js|docs\/|gir\/\w+-1\.0\.gir|src\/native\/[\w-]+\.(c|map)$|dist\/.*\.(m?js|d\.m?ts|json)$)/.test(
          path,
        ),
    ),
  ).toEqual([]);
});

test.each(['npm pack', 'a git URL'])(
  'from %s, it runs on GJS and on Node, where it type-checks without @girs',
  async source => {
    const cwd = await install(sources[source]);
    expect(existsSync(join(cwd, 'node_modules/node-gtk'))).toBe(false);
    expect(existsSync(join(cwd, 'node_modules/@girs'))).toBe(false);
    await succeed(cwd, ['npm', 'install', '-D', 'typescript@6', '@types/node@20']);
    await checkTypes(cwd, 'node');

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
  "it type-checks beside the manual's release of @girs",
  async () => {
    const cwd = await install(sources['npm pack']);
    const line = blocksOf('docs/installing.md', 'sh').find(block => block.includes('@girs/'));
    await succeed(cwd, ['sh', '-c', line]);
    await checkTypes(cwd, 'gjs');
    await expectOneCopyOfGirs(cwd);
  },
  LONG,
);

test(
  'it type-checks beside the newest @girs packages, of which the project has one copy each',
  async () => {
    const cwd = await install(sources['npm pack']);
    await succeed(cwd, ['npm', 'install', '-D', 'typescript@6']);
    await installGirs(cwd, ['gjs', 'gio-2.0', 'soup-3.0', 'gtk-4.0']);
    writeFileSync(
      join(cwd, 'window.ts'),
      `import '@girs/gtk-4.0';
      import Gio from 'gi://Gio';
      import Gtk from 'gi://Gtk';
      import System from 'system';
      import { children, promisify, signals } from 'tureen';
      export class Window extends Gtk.Window {
        async show_all(picture: Gtk.Picture): Promise<void> {
          signals(this).on('close-request', () => true);
          // @ts-expect-error -- no such signal
          signals(this).on('close-wish', () => true);
          for await (const { file } of children(System.programInvocationName)) picture.set_file(file);
          (await promisify(Gio.File.new_for_path('a'), 'read')(0)).close(null);
        }
      }
      export function watch<Widget extends Gtk.Widget>(widget: Widget): void {
        signals(widget).on('map', () => undefined);
      }`,
    );
    await checkTypes(cwd, 'gjs');
    await expectOneCopyOfGirs(cwd);
    // The manual's line must bundle a program that imports one of GJS's own modules.
    await succeed(cwd, [
      'sh',
      '-c',
      bundle
        .replace('hello.ts', 'window.ts')
        .replace(' --outfile', " '--external:@girs/*' --outfile"),
    ]);
  },
  LONG,
);

test(
  'a program that needs no Soup type-checks beside the newest @girs of Gio alone',
  async () => {
    const cwd = await install(sources['npm pack']);
    await succeed(cwd, ['npm', 'install', '-D', 'typescript@6']);
    await installGirs(cwd, ['gjs', 'gio-2.0']);
    writeFileSync(
      join(cwd, 'hello.ts'),
      `import Gio from 'gi://Gio';
      import { pack } from 'tureen/dbus';
      import { promisify, Scope, signals } from 'tureen/gio';
      const file = Gio.File.new_for_path('a');
      (await promisify(file, 'read')(0)).close(new Scope().cancellable);
      signals(file.monitor(0, null)).on('changed', changed => changed.get_path());
      Gio.SimpleAction.new('a', null).set_state(pack('u', 1));
      // @ts-expect-error -- no such signal
      signals(file.monitor(0, null)).on('chagned', () => undefined);`,
    );
    await checkTypes(cwd, 'gjs', ', "@girs/soup-3.0"');
    await expectOneCopyOfGirs(cwd);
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

test('meson installs the modules alone with no compiler', async () => {
  const [build, prefix] = [kit.folder(), kit.folder()];
  await succeed(root, ['meson', 'setup', build, `--prefix=${prefix}`, '-Dcompanion=false'], {
    CC: 'false',
  });
  await succeed(root, ['meson', 'install', '-C', build]);
  expect(readdirSync(prefix)).toEqual(['share']);
  writeFileSync(
    join(prefix, 'main.js'),
    "import { HttpClient } from './share/tureen/index.js'; print(HttpClient.name);",
  );
  expect(printedBy(await succeed(prefix, ['gjs', '-m', 'main.js']))).toEqual(['HttpClient']);
});
