import { dbusProxy, pack, unpack } from 'tureen/dbus';
import { startBus } from '../harness/buses.js';
import { Echo, samples } from '../harness/dbus-samples.js';
import { assert, Gio, GLib, own, peer, runtime, serve, test, throws } from '../harness/spec.js';

test('generated values go to a service on the other runtime, and come back the same', async () => {
  assert.isAbove(new Set(samples.map(([signature]) => signature)).size, 100);
  const world = await startBus();
  // A plain value has lost the types inside its variants, so the service answers those with its own copy.
  await peer(
    (kit, source, options) => kit.script(source, options).line(),
    `import { dbusExport } from 'tureen/dbus';
    import { main } from 'tureen/gio';
    import { Echo, samples } from '../harness/dbus-samples.js';
    import { assert, write } from '../harness/spec.js';
    const echo = ([signature, sent, expected]) => value => {
      assert.deepEqual(value, expected, signature);
      return signature.includes('v') ? sent : value;
    };
    const methods = Object.fromEntries(samples.map((each, index) => ['Echo' + index, echo(each)]));
    await main(async () => {
      const service = await dbusExport(Echo, { methods }, { name: Echo.name, path: '/' });
      write('ready');
      await service.once('name-lost');
    });`,
    { runtime: runtime === 'gjs' ? 'node' : 'gjs', env: { ...world.env, TUREEN_COMPANION: '1' } },
  );
  const echo = own(await dbusProxy(Echo, { name: Echo.name, path: '/', bus: world.connect() }));
  for (const [index, [signature, sent, expected]] of samples.entries()) {
    assert.deepEqual(await echo.methods[`Echo${index}`](sent), expected, signature);
  }
});

test("pack makes what GLib's own parser does, and unpack reads that", () => {
  const parse = text => GLib.Variant.parse(null, text, null, null);
  const value = { text: 'a', list: ['b'], none: [], mixed: [true, Uint8Array.of(1)], more: {} };
  const text = `{'text': <'a'>, 'list': <['b']>, 'none': <@as []>, 'mixed': <[<true>, <[byte 1]>]>, 'more': <@a{sv} {}>}`;
  assert.isTrue(pack('a{sv}', value).equal(parse(text)));
  assert.deepEqual(unpack(parse(text)), value);
  assert.isTrue(
    pack('(tay)', [2n ** 64n - 1n, [7]]).equal(parse('(uint64 0xffffffffffffffff, [byte 7])')),
  );
  assert.deepEqual(unpack(parse('(@ms nothing, @mi 5, handle 2)')), [null, 5, 2]);
});

test('a value that does not fit its type is refused, with its place', () => {
  const circle = {};
  circle.self = circle;
  for (const [signature, value, place = /^value/] of [
    ['y', 256],
    ['n', -32769],
    ['u', -1],
    ['i', 1.5],
    ['i', '1'],
    ['x', 2 ** 53],
    ['t', 2n ** 64n],
    ['d', 1n],
    ['b', 0],
    ['s', 'a\0'],
    ['s', null],
    ['o', 'a/b'],
    ['g', '()'],
    ['as', 'text'],
    ['(s)', 'a'],
    ['(ss)', ['a']],
    ['a{sv}', []],
    ['a{sv}', pack('a{sv}', { soup: 'lentil' })],
    ['v', GLib.Bytes.new([1])],
    ['a{sv}', { file: Gio.File.new_for_path('/') }, /^value\.file/],
    ['a{us}', { 1: 'a' }, /key of value/],
    [
      'a(su)',
      [
        ['a', 1],
        ['b', null],
      ],
      /^value\[1\]\[1\]/,
    ],
    ['a{sv}', { bowls: 2 }, /^value\.bowls.*pack/],
    ['v', null],
    ['v', circle, /too deeply/],
    ['v', GLib.Variant.parse(null, '@ms nothing', null, null), /type of value/],
  ]) {
    throws(() => pack(signature, value), 'invalid-argument', place);
  }
  throws(() => unpack({}), 'invalid-argument');
});

test('a signature that the bus would not take is refused', () => {
  const deep = `${'a'.repeat(33)}i`;
  const long = `(${'i'.repeat(254)})`;
  for (const signature of [
    '',
    'ii',
    'a',
    '(i',
    '()',
    'ms',
    '{si}',
    'a{vs}',
    'a{s}',
    'a{sii}',
    'i)',
    '*',
    deep,
    long,
    5,
  ]) {
    throws(() => pack(signature, []), 'invalid-argument', /^signature/);
  }
  assert.deepEqual(unpack(pack(deep.slice(1), [])), []);
});

await serve();
