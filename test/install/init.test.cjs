// Each kind of project, made by the README's command with this system's own npm.
const {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} = require('node:fs');
const { join } = require('node:path');
const { env, kit, launch, run, startDisplay, until } = require('../desktop/desktop.cjs');
const { examplesOf } = require('../harness/docs.cjs');
const { makeKit } = require('../harness/kit.cjs');
const { root, start } = require('../harness/programs.cjs');
const { blocksOf, LONG, pack, succeed } = require('./commands.cjs');

/** Its folders last for the whole file. */
const lasting = makeKit();
const [example] = examplesOf('README.md');
const [initLine, startLine] = blocksOf('README.md', 'sh')[0].split('\n');
const sources = { 'a git URL': `git+file://${root}` };
beforeAll(async () => {
  sources['a tarball'] = (await pack(lasting.folder())).tarball;
}, LONG);
afterAll(() => lasting.cleanUp());

const shell = (cwd, line) => succeed(cwd, ['sh', '-c', line]);
const inDesktop = (cwd, line) => launch(['sh', '-c', `cd "$0" && exec ${line}`, cwd]);

/** Makes the project `hello` below another project, which must stay as it is. */
async function init(source, words) {
  const parent = lasting.folder();
  mkdirSync(join(parent, 'node_modules/theirs'), { recursive: true });
  writeFileSync(join(parent, 'package.json'), '{}');
  const line = initLine.replace('SOURCE', sources[source]).replace('script', words);
  const { stdout } = await shell(parent, line);
  expect(stdout).toMatch(/cd hello\n +npm start/);
  expect(readdirSync(parent).sort()).toEqual(['hello', 'node_modules', 'package.json']);
  expect(readdirSync(join(parent, 'node_modules'))).toEqual(['theirs']);
  const cwd = join(parent, 'hello');
  await shell(cwd, 'npm run check');
  return { parent, cwd };
}

/** The check can fail, so none of the types in `lines` is `any`. */
async function expectErrors(cwd, file, lines) {
  const text = readFileSync(join(cwd, file), 'utf8');
  writeFileSync(join(cwd, file), `${text}\n${lines.join('\n')}`);
  const { stdout } = await start(['npm', 'run', 'check'], { cwd }).done;
  expect(stdout.match(/error TS/g)).toHaveLength(lines.length);
  writeFileSync(join(cwd, file), text);
}

async function useDisplay() {
  const display = await startDisplay('1280x800');
  Object.assign(env, { DISPLAY: display, GDK_BACKEND: 'x11', GSK_RENDERER: 'cairo' });
}

function labelInPanel() {
  const place = ['--session', '-d', 'org.gnome.Shell', '-o', '/org/gnome/Shell'];
  const code = `Main.panel.statusArea['${UUID}'].first_child.text`;
  return run('gdbus', 'call', ...place, '-m', 'org.gnome.Shell.Eval', JSON.stringify(code));
}

const HEADLESS = '--headless --no-x11 --virtual-monitor 800x400 --unsafe-mode';
const UUID = 'hello@example.org';

/** `npm start` needs Shell 45, so an older Shell gets the project's code as a script. */
async function startOldShell(cwd) {
  await shell(cwd, 'npm run vendor -- --shell 43');
  const folder = `${env.XDG_DATA_HOME}/gnome-shell/extensions/${UUID}`;
  const convert = `import { buildLegacy } from '${root}/examples/legacy.js'; await buildLegacy('src', '${folder}');`;
  await succeed(cwd, [process.execPath, '--input-type=module', '-e', convert]);
  env.GSETTINGS_BACKEND = 'keyfile';
  run('gsettings', 'set', 'org.gnome.shell', 'enabled-extensions', `['${UUID}']`);
  return inDesktop(cwd, `gnome-shell ${HEADLESS}`);
}

/** The Shell's bus is one that starts no services, so that nothing outlives the test. */
function startShell(cwd) {
  const bin = kit.folder();
  const pid = join(bin, 'pid');
  writeFileSync(join(bin, 'dbus-run-session'), `#!/bin/sh\nshift; echo $$ > ${pid}; exec "$@"`, {
    mode: 0o755,
  });
  const program = inDesktop(cwd, `env PATH=${bin}:$PATH npm start -- ${HEADLESS}`);
  kit.onCleanUp(() => process.kill(Number(readFileSync(pid, 'utf8')), 'SIGKILL'));
  return program;
}

describe.each(['a tarball', 'a git URL'])('from %s', source => {
  describe.each([
    ['GJS', ''],
    ['Node', ' --node'],
  ])('on %s', (runtime, flag) => {
    test(
      "a script is checked and runs, and so does the README's example",
      async () => {
        const { parent, cwd } = await init(source, `script${flag}`);
        expect((await shell(parent, `${startLine} -- Ada`)).stdout).toMatch(
          /^Hello, Ada, from Linux$/m,
        );
        await expectErrors(cwd, 'main.ts', ['await exec(5);']);
        writeFileSync(join(cwd, 'main.ts'), example.source);
        cpSync(join(root, 'examples/tally.ts'), join(cwd, 'tally.ts'));
        await shell(cwd, 'npm run check');
        const { stdout } = await shell(cwd, 'npm start --silent | cat');
        expect(stdout.trim().split('\n')).toEqual(example.prints);
        const doctor = (await shell(cwd, 'npx tureen doctor')).stdout;
        expect(doctor).toMatch(RegExp(`ok +An exchange with localhost on ${runtime}`));
        expect(existsSync(join(cwd, 'node_modules/tureen/companion'))).toBe(runtime === 'Node');
        if (runtime === 'Node' && source === 'a tarball') await expectMending(cwd);
      },
      LONG,
    );

    test(
      'an app is checked, shows its window, and ends at Ctrl-C',
      async () => {
        const { cwd } = await init(source, `app${flag}`);
        await expectErrors(cwd, 'main.ts', ['new Gtk.Label().nothing();']);
        await useDisplay();
        // The terminal would send its signal to the whole group.
        const app = inDesktop(cwd, 'setsid npm start --silent');
        const signal = name => process.kill(-app.child.pid, name);
        try {
          await until(
            () => /"hello".* 360x200/.test(run('xwininfo', '-root', '-tree')),
            () => app.output.stderr,
          );
        } finally {
          signal('SIGINT');
        }
        expect((await app.done).stderr).not.toMatch(/CRITICAL|Tureen|Error/);
      },
      LONG,
    );
  });

  test(
    'an extension is checked, packed and installed, and shows its value in the Shell',
    async () => {
      const { cwd } = await init(source, 'extension');
      await expectErrors(cwd, 'src/extension.js', [
        'new St.Label().text = 5;',
        'new Scope().nothing();',
      ]);
      const installing = await inDesktop(cwd, 'npm run install-extension').done;
      expect(installing).toMatchObject({ status: 0 });
      const installed = `${env.XDG_DATA_HOME}/gnome-shell/extensions/${UUID}`;
      const files = ['extension.js', 'lib', 'lib/tureen.js', 'metadata.json'];
      expect(readdirSync(installed, { recursive: true }).sort()).toEqual(files);

      const isOld = /\d+/.exec(run('gnome-shell', '--version'))[0] < 45;
      const program = await (isOld ? startOldShell : startShell)(cwd);
      await until(
        () => /Load \d+\.\d+/.test(labelInPanel()),
        () => program.output.stderr,
      );
      expect(program.output.stderr).not.toMatch(/tureen|hello@/i);
    },
    LONG,
  );
});

/** The doctor's commands mend a node-gtk that is not built, and a companion that is gone. */
async function expectMending(cwd) {
  const doctor = async () => (await shell(cwd, 'npx tureen doctor')).stdout;
  await shell(
    cwd,
    'npm pkg delete allowScripts && cd node_modules && rm -r node-gtk/lib/binding tureen/companion',
  );
  const complaints = await doctor();
  for (const title of ['node-gtk', 'The companion']) {
    await shell(
      cwd,
      `export JOBS=max; ${RegExp(`missing +${title}.*\n +(.*)`).exec(complaints)[1]}`,
    );
  }
  expect(await doctor()).toMatch(
    /ok +node-gtk[^]*ok +The companion[^]*ok +An exchange with localhost on Node/,
  );
}

test('every Debian package that the commands name exists', async () => {
  const list = `import { extras, packagesOf, requirements } from './dist/cli/system.js';
    const needed = Object.values({ ...requirements, ...extras }).filter(each => each.title !== 'Evd');
    if (parseInt(process.argv[1]) < 49) needed.splice(needed.indexOf(extras.nestedShell), 1);
    console.log(packagesOf(needed, 'debian').join(' '));`;
  const [version] = /\d+/.exec(run('gnome-shell', '--version'));
  const { stdout } = await succeed(root, [
    process.execPath,
    '--input-type=module',
    '-e',
    list,
    version,
  ]);
  expect(stdout).toContain('glib-networking');
  await shell(root, `apt-get --simulate install ${stdout}`);
});
