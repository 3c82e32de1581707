// The README's commands and the doctor's, word for word, with this system's own npm.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { examplesOf, printedBy } = require('../harness/docs.cjs');
const { makeKit } = require('../harness/kit.cjs');
const { root } = require('../harness/programs.cjs');
const { LONG, readmeCommands, succeed } = require('./commands.cjs');

const kit = makeKit();
const [example] = examplesOf('README.md');
afterAll(() => kit.cleanUp());

let cwd;
const shell = line => succeed(cwd, ['sh', '-c', line], { JOBS: 'max' });
const doctor = async () => (await shell('npx tureen doctor')).stdout;

/**
 * Gives the result of the last line. The README's packages are installed already, so apt only
 * pretends.
 */
async function follow(lines) {
  let result;
  for (const line of lines) {
    result = await shell(
      line
        .replace('SOURCE', `git+file://${root}`)
        .replace('sudo apt install', 'apt-get --simulate install'),
    );
  }
  return result;
}

beforeAll(async () => {
  cwd = kit.folder();
  writeFileSync(join(cwd, 'hello.ts'), example.source);
  await follow(readmeCommands.install);
}, LONG);

test('the example runs on GJS', async () => {
  expect(await doctor()).toMatch(/ok +An exchange with localhost on GJS/);
  expect(printedBy(await follow(readmeCommands.gjs))).toEqual(example.prints);
});

test('every Debian package that the doctor names exists', async () => {
  const { stdout } = await shell(`GIO_MODULE_DIR=${kit.folder()} npx tureen doctor; true`);
  const packages = [...stdout.matchAll(/Debian: apt install (.*)/g)]
    .map(([, names]) => names)
    .join(' ');
  expect(packages).toContain('glib-networking');
  await shell(`apt-get --simulate install ${packages}`);
});

test(
  'the example runs on Node',
  async () => {
    expect(await doctor()).toContain(
      readmeCommands.node
        .slice(0, 2)
        .map(line => line.replace(/ +#.*/, ''))
        .join(' && '),
    );
    expect(printedBy(await follow(readmeCommands.node))).toEqual(example.prints);
  },
  LONG,
);

test(
  'the doctor mends a node-gtk that is not built, and a companion that npm ci has removed',
  async () => {
    await shell('npx tureen build');
    expect(await doctor()).toMatch(/ok +The companion/);
    // An npm before 12 builds node-gtk all the same.
    await shell(
      'npm pkg delete allowScripts && npm ci && rm -rf node_modules/node-gtk/lib/binding',
    );

    const complaints = await doctor();
    for (const title of ['node-gtk', 'The companion']) {
      const [, remedy] = new RegExp(`missing +${title}.*\n +(.*)`).exec(complaints);
      await shell(remedy);
    }
    expect(await doctor()).toMatch(
      /ok +node-gtk[^]*ok +The companion[^]*ok +An exchange with localhost on GJS\nok +An exchange with localhost on Node/,
    );
  },
  LONG,
);
