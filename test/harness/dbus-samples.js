// Seeded values of generated D-Bus signatures. Both runtimes make the same ones.
import fc from 'fast-check';
import { pack } from 'tureen/dbus';

const plain = whole => (Number.isSafeInteger(Number(whole)) ? Number(whole) : whole);

function integers(bits, isSigned) {
  const size = 1n << BigInt(bits);
  const [min, max] = isSigned ? [-size / 2n, size / 2n - 1n] : [0n, size - 1n];
  return fc.oneof(fc.constantFrom(min, max, 0n), fc.bigInt({ min, max })).map(plain);
}

const BASIC = {
  y: integers(8),
  n: integers(16, true),
  q: integers(16),
  i: integers(32, true),
  u: integers(32),
  x: integers(64, true),
  t: integers(64),
  d: fc.double(),
  b: fc.boolean(),
  s: fc.oneof(
    fc.constantFrom('', '__proto__', '\ufeffa'),
    fc.string({ unit: 'binary' }).map(text => text.replaceAll('\0', '')),
  ),
  o: fc.constantFrom('/', '/a/B_2'),
  g: fc.constantFrom('', 'a{sv}(ii)'),
};

/** Each type is its signature, and a source of pairs: a value to send, and the one to get back. */
const basic = fc
  .constantFrom(...Object.keys(BASIC))
  .map(code => [code, BASIC[code].map(value => [value, value])]);
const bothWays = (pairs, make) => [0, 1].map(way => make(pairs.map(pair => pair[way])));
const few = { maxLength: 3 };

function dictionaryOf([[key, keys], [item, items]]) {
  const entries = fc
    .uniqueArray(fc.tuple(keys, items), {
      ...few,
      selector: ([[name]]) => name,
      comparator: 'SameValueZero',
    })
    .map(list => list.map(([names, values]) => [0, 1].map(way => [names[way], values[way]])));
  const make = list => (/[sog]/.test(key) ? Object.fromEntries(list) : new Map(list));
  return [`a{${key}${item}}`, entries.map(pairs => bothWays(pairs, make))];
}

const { type: types } = fc.letrec(tie => ({
  type: fc.oneof(
    { maxDepth: 4 },
    basic,
    tie('type').map(([item, items]) => [
      `a${item}`,
      fc
        .array(items, few)
        .map(pairs => bothWays(pairs, list => (item === 'y' ? Uint8Array.from(list) : list))),
    ]),
    fc
      .array(tie('type'), { minLength: 1, ...few })
      .map(fields => [
        `(${fields.map(([field]) => field).join('')})`,
        fc.tuple(...fields.map(([, values]) => values)).map(pairs => bothWays(pairs, list => list)),
      ]),
    fc.tuple(basic, tie('type')).map(dictionaryOf),
    tie('type').map(([inner, values]) => [
      'v',
      values.map(([sent, got]) => [pack(inner, sent), got]),
    ]),
  ),
}));

/** Each sample is a signature, a value to send, and the value that must arrive. */
export const samples = fc.sample(
  types.chain(([signature, values]) => values.map(pair => [signature, ...pair])),
  { seed: 24, numRuns: 250 },
);

/** This interface has a method for each sample, which takes and gives that sample's type. */
export const Echo = {
  name: 'org.example.Echo',
  methods: Object.fromEntries(samples.map(([type], index) => [`Echo${index}`, [type, type]])),
};
