// Holds Tureen's reader and writer of variants against GLib's own.
import fc from 'fast-check';
import { pack, unpack } from 'tureen/dbus';
import { samples } from '../harness/dbus-samples.js';
import { assert, GLib, hex, runtime, serve, test, throws } from '../harness/spec.js';

const bytesOf = variant => {
  const bytes = variant.get_data_as_bytes();
  return Uint8Array.from(runtime === 'gjs' ? bytes.toArray() : (bytes.get_data() ?? []));
};
const fromBytes = (type, bytes) =>
  GLib.Variant.new_from_bytes(GLib.VariantType.new(type), GLib.Bytes.new(bytes), false);

const GETTERS = {
  b: variant => variant.get_boolean(),
  y: variant => variant.get_byte(),
  n: variant => variant.get_int16(),
  q: variant => variant.get_uint16(),
  i: variant => variant.get_int32(),
  u: variant => variant.get_uint32(),
  h: variant => variant.get_handle(),
  d: variant => variant.get_double(),
};

/** Reads a value through GLib, one child at a time. */
function walk(variant) {
  const type = variant.get_type_string();
  if (GETTERS[type]) return GETTERS[type](variant);
  if (/^[sog]$/.test(type)) return variant.get_string()[0];
  if (/^[xt]$/.test(type)) {
    const whole = BigInt(variant.print(false));
    return Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
  }
  const items = Array.from({ length: Number(variant.n_children()) }, (_, index) =>
    walk(variant.get_child_value(index)),
  );
  if (type === 'ay') return Uint8Array.from(items);
  if (/^[vm]/.test(type)) return items[0] ?? null;
  if (!type.startsWith('a{')) return items;
  return /^a\{[sog]/.test(type) ? Object.fromEntries(items) : new Map(items);
}

/** Has GLib serialise a value anew, from its leaves. */
function rebuilt(variant) {
  const type = variant.get_type_string();
  if (!variant.is_container()) return variant;
  const items = Array.from({ length: Number(variant.n_children()) }, (_, index) =>
    rebuilt(variant.get_child_value(index)),
  );
  if (type === 'v') return GLib.Variant.new_variant(items[0]);
  if (type[0] === '(') return GLib.Variant.new_tuple(items);
  if (type[0] === '{') return GLib.Variant.new_dict_entry(...items);
  return GLib.Variant.new_array(GLib.VariantType.new(type.slice(1)), items);
}

test('GLib reads what pack writes, and writes the same bytes, which unpack reads', () => {
  for (const [signature, sent, expected] of samples) {
    const bytes = bytesOf(pack(signature, sent));
    const untrusted = fromBytes(signature, bytes);
    assert.isTrue(untrusted.is_normal_form(), signature);
    assert.deepEqual(walk(untrusted), expected, signature);
    const theirs = rebuilt(untrusted);
    assert.equal(hex(bytesOf(theirs)), hex(bytes), signature);
    assert.deepEqual(unpack(theirs), expected, signature);
  }
});

test('offsets have the right size on both sides of each boundary', () => {
  for (const boundary of [256, 65_536]) {
    for (let length = boundary - 12; length < boundary + 2; length++) {
      for (const signature of ['as', '(sss)']) {
        const value = ['a'.repeat(length), 'é', ''];
        const theirs = rebuilt(fromBytes(signature, bytesOf(pack(signature, value))));
        assert.deepEqual(
          [unpack(theirs), theirs.get_size()],
          [value, pack(signature, value).get_size()],
        );
      }
    }
  }
});

test("bytes that are not in normal form give an error, or GLib's value", () => {
  const edits = fc.sample(fc.tuple(fc.nat(), fc.oneof(fc.nat(8), fc.nat(255)), fc.nat(3)), {
    seed: 33,
    numRuns: 2000,
  });
  const outcomes = { read: 0, refused: 0 };
  for (const [index, [place, byte, kind]] of edits.entries()) {
    const [signature, sent] = samples[index % samples.length];
    const bytes = [...bytesOf(pack(signature, sent))];
    const at = place % (bytes.length + 1);
    bytes.splice(at, Number(kind > 0), ...(kind === 1 ? [] : [byte]));
    const variant = fromBytes(signature, bytes);
    let value;
    try {
      value = unpack(variant);
    } catch (error) {
      assert.include([error.code, error.message], 'invalid-argument');
      // Some versions of GLib take no bytes at all for a struct in normal form.
      assert.isFalse(bytes.length > 0 && variant.is_normal_form(), `${signature} ${hex(bytes)}`);
      outcomes.refused++;
      continue;
    }
    assert.deepEqual(value, walk(variant), `${signature} ${hex(bytes)}`);
    outcomes.read++;
  }
  assert.isAbove(Math.min(outcomes.read, outcomes.refused), 200);
});

test('variants that are nested without end are refused', () => {
  const bytes = [1, 0, 121, ...Array.from({ length: 5000 }, () => [0, 118]).flat()];
  throws(() => unpack(fromBytes('v', bytes)), 'invalid-argument', /normal form/);
});

test('two million numbers make a variant of their own size, and come back', () => {
  const numbers = Array.from({ length: 2e6 }, (_, index) => index);
  const variant = pack('au', numbers);
  assert.equal(Number(variant.get_size()), 8e6);
  assert.isTrue(unpack(variant).every((number, index) => number === index));
});

await serve();
