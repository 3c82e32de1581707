// What importing does, and says, in processes that are set up in different ways.
import { assert, hasCompanion, peer, script, serve, test, testWith } from '../harness/spec.js';

/** Runs `body`, and gives what it printed, or the error that it threw. */
async function outcome(body, env) {
  const { status, stdout, stderr } = await script(
    `import { load, readFile, write } from '#runtime';
    try { ${body} } catch (error) { write(error.code + ': ' + error.message); }`,
    { env },
  );
  assert.deepEqual({ status, stderr }, { status: 0, stderr: '' });
  return stdout.trim();
}

/** An empty file hides the installed typelib. */
const without = async name => ({
  GI_TYPELIB_PATH: await peer((kit, typelib) => {
    const folder = kit.folder();
    kit.load('fs').writeFileSync(`${folder}/${typelib}.typelib`, 'no typelib');
    return folder;
  }, name),
});

const USE_BOTH = `const deferred = new (await import('tureen/evd')).Deferred();
  const server = await (await import('tureen')).WebsocketServer.listen();
  (await (await import('tureen')).connect(server.url)).closed.then(({ code }) => deferred.resolve(code));
  await server.close();
  write(await deferred.promise);`;

test('tureen/gio loads no libsoup, and no import adds a global or changes a prototype', async () => {
  assert.strictEqual(
    await outcome(`
    const Gio = load('Gio', '2.0');
    // Node sets symbols of its own when it first makes this class.
    void globalThis.MessageEvent;
    const state = () => [Reflect.ownKeys(globalThis).length, String(setTimeout), String(Gio.File.prototype.read_async), Reflect.ownKeys(Promise.prototype).length].join();
    const before = state();
    await import('tureen/gio');
    write(new TextDecoder().decode(readFile('/proc/self/maps')).includes('libsoup'));
    await import('tureen');
    await import('tureen/web');
    write(state() === before);`),
    'false\ntrue',
  );
});

test('a missing Soup typelib says what to install', async () => {
  assert.match(
    await outcome('await import("tureen");', await without('Soup-3.0')),
    /^unsupported: .*gir1\.2-soup-3\.0/,
  );
});

testWith('Soup 2.4')('a loaded Soup 2.4 says what to do', async () => {
  assert.match(
    await outcome('new (load("Soup", "2.4").Session)(); await import("tureen");'),
    /^unsupported: .*Soup 2\.4.*npx tureen build/,
  );
});

test('a missing Evd says what to install, and never falls back', async () => {
  assert.match(
    await outcome('await import("tureen/evd");', {
      ...(await without('Evd-0.2')),
      TUREEN_COMPANION: '0',
    }),
    /^unsupported: .*gir1\.2-evd-0\.2/,
  );
});

for (const first of ['tureen', 'tureen/evd']) {
  testWith('Evd')(
    `Evd and Soup 3, with ${first} first, ${hasCompanion ? 'work in one process' : 'give a clear error'}`,
    async () => {
      assert.match(
        await outcome(`await import('${first}'); ${USE_BOTH}`),
        hasCompanion ? /^1001$/ : /^unsupported: .*npx tureen build/,
      );
    },
  );
}

testWith('Evd')('the whole of Evd can be loaded before or after tureen/evd', async () => {
  const [ours, whole] = [
    'new (await import("tureen/evd")).Deferred().complete();',
    'load("Evd", "0.2").Deferred.new(null, null, null).get_promise().cancel();',
  ];
  assert.strictEqual(await outcome(`${ours} ${whole} write('fine');`), 'fine');
  assert.strictEqual(await outcome(`${whole} ${ours} write('fine');`), 'fine');
});

await serve();
