// The recipes of docs/extensions.md, word for word, on copies of the two examples.
const { cpSync, readdirSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { makeKit } = require('../harness/kit.cjs');
const { root, start } = require('../harness/programs.cjs');
const { blocksOf, LONG, pack, succeed } = require('./commands.cjs');

const kit = makeKit();
const [plain] = blocksOf('docs/extensions.md', 'sh').filter(block =>
  block.includes('tureen vendor'),
);
const [install] = blocksOf('docs/extensions.md', 'sh').filter(block =>
  block.startsWith('npm install'),
);
let tarball;
beforeAll(async () => {
  ({ tarball } = await pack(kit.folder()));
}, LONG);
afterAll(() => kit.cleanUp());

async function follow(example, ...scripts) {
  const cwd = kit.folder();
  cpSync(join(root, 'examples', example), cwd, { recursive: true });
  for (const script of scripts) {
    await succeed(cwd, ['sh', '-ec', script.replace('SOURCE', tarball)]);
  }
  return cwd;
}

test(
  'in plain JavaScript, it leaves nothing but the module and its types',
  async () => {
    const cwd = await follow('plain-extension', plain);
    expect(readdirSync(cwd, { recursive: true }).sort()).toEqual([
      'build.sh',
      'extension.js',
      'lib',
      'lib/tureen.d.ts',
      'lib/tureen.js',
      'metadata.json',
      'prefs.js',
    ]);
  },
  LONG,
);

test(
  "in TypeScript, it type-checks, and the Shell's own modules stay imports",
  async () => {
    const cwd = await follow(
      'shell-extension',
      install,
      "echo \"import System from 'system'; import { gettext } from 'gettext'; export const used = [System, gettext];\" >> extension.ts",
      'npx tsc && sh -e build.sh',
    );
    const built = readFileSync(join(cwd, 'dist/extension.js'), 'utf8');
    for (const text of [
      'from "system"',
      'from "gettext"',
      'from "resource:///org/gnome/shell/ui/main.js"',
      'Permission is hereby granted',
    ]) {
      expect(built).toContain(text);
    }
    expect(built).not.toContain('WebsocketServer =');

    // The check can fail: neither the Shell's types nor Tureen's are `any`.
    writeFileSync(
      join(cwd, 'extension.ts'),
      "import St from 'gi://St'; import { Scope } from 'tureen'; new St.Label().text = 5; new Scope().nothing();",
    );
    expect((await start(['npx', 'tsc'], { cwd }).done).stdout.match(/error TS/g)).toHaveLength(2);
  },
  LONG,
);
