const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { root, start } = require('../harness/programs.cjs');

const LONG = 900_000;

const [install, gjs, node] = [
  ...readFileSync(join(root, 'README.md'), 'utf8').matchAll(/^```sh\n(.*?)\n```/gms),
].map(([, block]) => block.split('\n'));

async function succeed(cwd, command, env) {
  const result = await start(command, { cwd, env, timeout: LONG }).done;
  if (result.status !== 0) {
    throw new Error(`${command.join(' ')}: ${result.status}\n${result.stdout}${result.stderr}`);
  }
  return result;
}

/** Runs `npm pack`, with `folder` as its destination. */
async function pack(folder) {
  const { stdout } = await succeed(root, [
    'npm',
    'pack',
    '--json',
    '--ignore-scripts',
    '--pack-destination',
    folder,
  ]);
  // A list before npm 12, and then an object by name.
  const [{ filename, files }] = Object.values(JSON.parse(stdout));
  return { tarball: join(folder, filename), files: files.map(({ path }) => path) };
}

module.exports = { LONG, pack, readmeCommands: { install, gjs, node }, succeed };
