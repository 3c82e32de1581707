// npm's network libraries, unmodified, on GJS: bundled with the flags of docs/libraries.md.
const { mkdirSync, readFileSync, symlinkSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { makeKit } = require('./harness/kit.cjs');
const { root, start, toolCommand } = require('./harness/programs.cjs');

const folder = join(root, 'test/libraries');
const page = readFileSync(join(root, 'docs/libraries.md'), 'utf8');
const [, flags] = /^npx esbuild main\.js (.*) --outfile=/m.exec(page);

const kit = makeKit();
let servers;
let urls;
beforeAll(async () => {
  servers = start([process.execPath, join(folder, 'servers.js')], { timeout: 1_800_000 });
  urls = JSON.parse(await servers.line());
});
afterAll(() => servers.child.kill());
afterEach(() => kit.cleanUp());

/** Bundles `source` in a project that has Tureen installed, and gives the bundle's path. */
async function bundle(source) {
  const cwd = kit.folder();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(root, join(cwd, 'node_modules/tureen'));
  writeFileSync(join(cwd, 'main.js'), source);
  const args = [...flags.replaceAll("'", '').split(' '), '--outfile=out.js', '--log-level=warning'];
  const built = await start([require.resolve('esbuild/bin/esbuild'), 'main.js', ...args], { cwd })
    .done;
  expect(built).toMatchObject({ status: 0, stderr: '' });
  return join(cwd, 'out.js');
}

/** What the bundle's `result` is, and the globals that it has added or replaced. */
async function run(source) {
  const path = await bundle(source);
  const runner = `${path}.runner.js`;
  writeFileSync(
    runner,
    `const before = Object.getOwnPropertyDescriptors(globalThis);
    const { result } = await import('file://${path}');
    const changed = Object.getOwnPropertyNames(globalThis).filter(
      name => !Object.is(before[name]?.value, Object.getOwnPropertyDescriptor(globalThis, name).value),
    );
    print(JSON.stringify({ result, changed }));`,
  );
  const { stdout, stderr } = await start(['gjs', '-m', runner]).done;
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

test.each([
  ['openai', [['crème', 'brûlée'], { filename: 'menu.txt', text: 'crème' }]],
  ['octokit', ['POST /echo/a%20b {"title":"é"}', 404]],
  ['ky', ['POST /echo?b=c+d {"a":1}', 404, 'TimeoutError']],
  ['ofetch', ['PUT /echo?b=2 {"a":1}', 404]],
  ['openapi-fetch', ['POST /echo/7 [1]', { message: 'Sold out' }]],
  ['eventsource', ['é after undefined', 'é after 1']],
  ['socket-io', ['é', [1]]],
  ['mqtt', 'crème'],
  ['home-assistant', ['get_states']],
  ['obs', ['GetVersion']],
  ['oauth4webapi', 'verified by S256'],
  ['pocketbase', { action: 'create', record: { name: 'crème' } }],
])('%s works, and no global changes', async (name, result) => {
  const program = JSON.stringify(join(folder, 'programs', `${name}.js`));
  expect(
    await run(`import main from ${program};
      export const result = await main('${urls[name] ?? urls.http}');`),
  ).toEqual({ result, changed: [] });
});

test("Tureen's own entries work in the same bundle, and share a session with the libraries", async () => {
  const { url } = await kit.wsServer();
  const { result } = await run(
    `import { Session } from 'tureen';
    import { useSession } from 'tureen/globals';
    const session = new Session();
    useSession(session);
    const [ours, theirs] = [await session.connect('${url}'), new WebSocket('${url}')];
    ours.send('\\ufeffé');
    const [echo] = await ours.once('message');
    session.destroy();
    export const result = [echo, (await new Promise(done => (theirs.onclose = done))).code];`,
  );
  expect(result).toEqual(['\ufeffé', 1006]);
});

test('a bundle has the licences of its packages, and nothing if it uses nothing', async () => {
  const text = readFileSync(await bundle('export default [URL, ReadableStream];'), 'utf8');
  expect(text.match(/whatwg-url-minimum \d|web-streams-polyfill \d/g)).toHaveLength(2);
  expect(readFileSync(await bundle('export default 1;'), 'utf8').length).toBeLessThan(200);
});

test('the sizes in the manual are right to a tenth', async () => {
  const rows = [...page.matchAll(/^\| (`[\w`, ]*`) \| (\d+) \|$/gm)];
  expect(rows.length).toBeGreaterThan(5);
  const wrong = [];
  for (const [, names, claimed] of rows) {
    const path = await bundle(`export default [${names.replaceAll('`', '')}];`);
    const size = readFileSync(path).length / 1000;
    if (Math.abs(size - claimed) > Math.max(size / 10, 1)) wrong.push(`${names} ${size}`);
  }
  expect(wrong).toEqual([]);
});

test("the manual's tsconfig knows the standard names, and checks a library's types", async () => {
  const cwd = join(root, 'build/injected');
  mkdirSync(cwd, { recursive: true });
  const config = JSON.parse(/^```json\n(.*?)^```/ms.exec(page)[1]);
  config.compilerOptions.paths = { ky: [join(folder, 'node_modules/ky/distribution/index.d.ts')] };
  writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify(config));
  writeFileSync(
    join(cwd, 'main.ts'),
    `import GLib from 'gi://GLib'; import ky from 'ky';
    console.log((await fetch(new URL(GLib.get_host_name()))).status, (await ky.get('a')).status.toFixed());
    // @ts-expect-error -- a response has no such member
    (await ky.get('a')).salt;`,
  );
  expect((await start(toolCommand('tsc', '-p', cwd)).done).stdout).toBe('');
});
