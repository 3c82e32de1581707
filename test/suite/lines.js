import fc from 'fast-check';
import { fetch, lines, Scope, serverSentEvents } from 'tureen';
import { site } from '../harness/sites.js';
import {
  assert,
  gather,
  Gio,
  GLib,
  leavesNoSocket,
  rejects,
  serve,
  test,
  throws,
  until,
} from '../harness/spec.js';

const encode = text => new TextEncoder().encode(text);

/** `bytes` in pieces of these sizes, over and over. */
async function* split(bytes, sizes = [1]) {
  for (let [at, turn] = [0, 0]; at < bytes.length; turn++) {
    yield bytes.subarray(at, (at += sizes[turn % sizes.length]));
    yield new Uint8Array(0);
  }
}

test('lines are the same however the bytes are split', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.constantFrom('a', 'é', '😀', '\n', '\r', '\r\n', '\0', '\ufeff', '\u2028')),
      fc.array(fc.integer({ min: 1, max: 7 }), { minLength: 1 }),
      async (parts, sizes) => {
        const text = parts.join('');
        const expected = text.replace(/^\ufeff/, '').split(/\r\n|\r|\n/);
        if (expected.at(-1) === '') expected.pop();
        assert.deepEqual(await gather(lines(split(encode(text), sizes))), expected);
      },
    ),
    { seed: 13, numRuns: 300 },
  ));

test('text may be split inside a surrogate pair, and a lone half becomes U+FFFD', async () => {
  const of = (...chunks) =>
    gather(
      lines(
        (async function* () {
          yield* chunks;
        })(),
      ),
    );
  assert.deepEqual(await of('a\ud83d', '', '\ude00\n\ud83d', '\ude00'), ['a😀', '😀']);
  assert.deepEqual(await of('\ud83d', encode('b\n'), 'c\ud83d'), ['\ufffdb', 'c\ufffd']);
});

test('bytes that are not UTF-8 become U+FFFD, and cost no other line', async () => {
  const bytes = Uint8Array.of(0x61, 0xff, 0x62, 10, 0xe2, 0x82, 10, 0x63);
  const found = await gather(lines(split(bytes)));
  assert.match(found.join('|'), /^a\ufffdb\|\ufffd+\|c$/);
});

test('a line past the limit is too-big, after those before it', async () => {
  for (const sizes of [[1], [100]]) {
    const loop = lines(split(encode('1234\r\n12345'), sizes), { maxLineLength: 4 });
    assert.equal((await loop.next()).value, '1234');
    await rejects(loop.next(), 'too-big');
  }
  async function* endless() {
    for (;;) yield new Uint8Array(1_000_000);
  }
  await rejects(gather(lines(endless())), 'too-big');
});

test('a Gio.InputStream is read, and closed however the loop ends', async () => {
  const streams = [0, 1, 2].map(() =>
    Gio.MemoryInputStream.new_from_bytes(GLib.Bytes.new(encode('a\nb'))),
  );
  assert.deepEqual(await gather(lines(streams[0])), ['a', 'b']);
  const left = lines(streams[1]);
  await left.next();
  await left.return();
  const scope = new Scope();
  scope.destroy();
  await rejects(gather(lines(streams[2], { signal: scope.signal })), 'AbortError');
  await until(() => streams.every(stream => stream.is_closed()));
});

test('leaving the loop, an abort and a timeout each hang up on a reply', async () => {
  const server = await site((_, response) => response.write('data: a\n\ndata: b\n\n'));
  for (const read of [lines, serverSentEvents]) {
    await leavesNoSocket(async () => {
      const left = read(await fetch(server.url));
      await left.next();
      await left.return();
      const scope = new Scope();
      const aborted = read(await fetch(server.url), { signal: scope.signal });
      await aborted.next();
      scope.destroy();
      await rejects(aborted.next(), 'AbortError');
      await rejects(gather(read((await fetch(server.url)).body, { timeout: 50 })), 'timeout');
    });
  }
});

test('a reply that is cut off fails, and its half line is not passed off as whole', async () => {
  const server = await site((_, response) =>
    response.write('a\nhal', () => setTimeout(() => response.destroy(), 50)),
  );
  const loop = lines(await fetch(server.url));
  assert.equal((await loop.next()).value, 'a');
  await rejects(loop.next(), 'connection');
});

test('events are parsed as the HTML standard has it, however the bytes are split', async () => {
  const stream = [
    '\ufeffdata: one\ndata:  two\ndata\n\n',
    ': comment\n\n',
    'event: lost\n\n',
    'data:é: x\r\nid: 1\r\nevent: add\r\n\r\n',
    'retry: 5\rData: no\r data: no\rid: a\0\rdata:\r\r',
    'id\ndata: \u2028\n\n',
    'data: unfinished\n',
  ].join('');
  for (const sizes of [[1], [2, 3], [1000]]) {
    assert.deepEqual(await gather(serverSentEvents(split(encode(stream), sizes))), [
      { type: 'message', data: 'one\n two\n', id: '' },
      { type: 'add', data: 'é: x', id: '1' },
      { type: 'message', data: '', id: '1' },
      { type: 'message', data: '\u2028', id: '' },
    ]);
  }
});

test('an event comes before the next byte does, also after a bare CR', async () => {
  const server = await site((_, response) => response.write('data: now\r\r'));
  const events = serverSentEvents(await fetch(server.url));
  assert.equal((await events.next()).value.data, 'now');
  await events.return();
});

test('an event of many lines is bounded too', async () => {
  const source = split(encode('data: 1234\n'.repeat(10)));
  await rejects(gather(serverSentEvents(source, { maxLineLength: 20 })), 'too-big');
});

test('the events of an error status fail with http', async () => {
  const server = await site((_, response) => response.writeHead(401).end('bad key'));
  await rejects(gather(serverSentEvents(await fetch(server.url))), 'http', /401.*bad key/);
});

test('a bad source, option or chunk is refused', async () => {
  for (const read of [lines, serverSentEvents]) {
    for (const source of ['text', null, {}, encode('a')]) {
      throws(() => read(source), 'invalid-argument');
    }
    for (const options of [{ maxLineLength: 0 }, { limit: 1 }]) {
      throws(() => read(split([]), options), 'invalid-argument');
    }
  }
  async function* numbers() {
    yield 1;
  }
  await rejects(gather(lines(numbers())), 'invalid-argument');
});

await serve();
