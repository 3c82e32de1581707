const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { root, start } = require('../harness/programs.cjs');

const LONG = 900_000;

/** Returns the code blocks of a page that are in `language`. */
const blocksOf = (page, language) =>
  [
    ...readFileSync(join(root, page), 'utf8').matchAll(
      RegExp(`^\`{3}${language}\n(.*?)\n\`{3}`, 'gms'),
    ),
  ].map(([, block]) => block);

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

module.exports = { blocksOf, LONG, pack, succeed };
