// On Node, a call goes to a twin of its function. node-gtk then makes no V8 context for its callback,
// and no array of numbers for its bytes. The results must be those of GJS.
import { promisify } from 'tureen/gio';
import { folder } from '../harness/sites.js';
import {
  assert,
  collect,
  Gio,
  GLib,
  hasCompanion,
  peer,
  runtime,
  script,
  serve,
  test,
} from '../harness/spec.js';

const onNode = runtime === 'node';
const spelt = name => (onNode ? name.replace(/_(.)/g, (_, letter) => letter.toUpperCase()) : name);

test('load_contents gives every byte, and the etag', async () => {
  const { path } = await folder();
  for (const size of [0, 1, 255, 70_000, 3e6]) {
    const bytes = Uint8Array.from({ length: size }, (_, at) => at % 251);
    await peer(
      (kit, to, length) =>
        kit.load('fs').writeFileSync(
          to,
          Uint8Array.from({ length }, (_, at) => at % 251),
        ),
      `${path}/soup`,
      size,
    );
    const file = Gio.File.new_for_path(`${path}/soup`);
    const [isDone, contents, etag] = await promisify(file, spelt('load_contents'))();
    await collect(1);
    assert.instanceOf(contents, Uint8Array);
    assert.deepEqual([isDone, contents.length, typeof etag], [true, size, 'string']);
    assert.isTrue(contents.every((byte, at) => byte === bytes[at]));
  }
});

test('read_line gives bytes that are not UTF-8, and null at the end', async () => {
  const bytes = GLib.Bytes.new(Uint8Array.of(255, 1, 10, 65));
  const stream = Gio.DataInputStream.new(Gio.MemoryInputStream.new_from_bytes(bytes));
  const readLine = promisify(stream, spelt('read_line'));
  const results = [await readLine(0), await readLine(0), await readLine(0)];
  assert.deepEqual(
    results.map(([line, length]) => [line && [...line], length]),
    [
      [[255, 1], 2],
      [[65], 1],
      [null, 0],
    ],
  );
});

/** Prints the size of a file, and how many V8 contexts its calls have left. */
const COUNT_CONTEXTS = `import { promisify } from 'tureen/gio'; import { Gio, write } from '#runtime';
  import { getHeapStatistics } from 'node:v8';
  const load = promisify(Gio.File.new_for_path('/dev/null'), 'loadContents');
  const count = () => getHeapStatistics()['number_of_native_contexts'];
  const before = count();
  let most = 0;
  for (let call = 0; call < 50; call++) {
    const [, bytes] = await load();
    if (!(bytes instanceof Uint8Array)) write('Not bytes');
    most = Math.max(most, count() - before);
  }
  write(most > 0 ? 'ordinary' : 'direct');`;

if (onNode && hasCompanion) {
  test('a call makes no V8 context', async () => {
    assert.include(await script(COUNT_CONTEXTS), { stdout: 'direct\n', stderr: '' });
  });

  test('a call takes the ordinary way if its twin cannot be made', async () => {
    const env = { XDG_RUNTIME_DIR: '/no/such/folder' };
    assert.include(await script(COUNT_CONTEXTS, { env }), { stdout: 'ordinary\n', stderr: '' });
  });

  test('every pair of Gio, Soup and Gtk has a twin', async () => {
    const { root, pairs } = await peer(kit => ({
      root: kit.root,
      pairs: kit
        .load('./pairs.cjs')
        .readPairs()
        .filter(({ id, refusedOn }) => /^(Gio|Soup|Gtk)\./.test(id) && !refusedOn.node)
        .map(({ owner, name, isStatic, finish }) => ({ owner, name, isStatic, finish })),
    }));
    const named = pairs.map(each => ({
      ...each,
      name: spelt(each.name),
      finish: each.finish && spelt(each.finish),
    }));
    const { stdout, stderr } =
      await script(`import { promisify } from 'tureen/gio'; import { Gio, load, write } from '#runtime';
      const binding = require('${root}/node_modules/node-gtk/lib/native.js'.trim());
      const libraries = { Gio, Soup: load('Soup', '3.0'), Gtk: load('Gtk', '4.0') };
      const { MakeFunction } = binding;
      const made = [];
      binding.MakeFunction = info => made[made.push(MakeFunction(info)) - 1];
      for (const { owner, name, isStatic, finish } of ${JSON.stringify(named)}) {
        const type = owner.split('.').reduce((parent, part) => parent[part], libraries);
        const target = isStatic ? type : Object.create(type.prototype);
        promisify(target, name, finish);
        const wrapper = target[name];
        if (!made.some(twin => twin !== wrapper && twin.name === wrapper.name)) write(owner + '.' + name);
      }`);
    assert.deepEqual([stdout, stderr], ['', '']);
    assert.isAbove(pairs.length, 120);
  });
}

await serve();
