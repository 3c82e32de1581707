// A session's cache and cookies on disk.
import { HttpSession, Session } from 'tureen';
import { folder, site } from '../harness/sites.js';
import { assert, own, peer, rejects, serve, test, throws } from '../harness/spec.js';

/** Answers with its count, and the headers that the query names. A validator that matches is 304. */
function counting({ url, headers }, response, count) {
  const {
    status = 200,
    size = 0,
    ...fields
  } = Object.fromEntries(new URL(url, 'http://a').searchParams);
  const matches = [headers['if-none-match'], headers['if-modified-since']].some(
    value => value && Object.values(fields).includes(value),
  );
  response
    .writeHead(matches ? 304 : Number(status), { ...fields, 'X-Count': count })
    .end(`${count}`.padEnd(size));
}

async function cached(handler = counting, options = {}) {
  const [server, disk] = [await site(handler, options), await folder()];
  const open = more =>
    own(
      new HttpSession({
        baseUrl: server.url,
        cache: `${disk.path}/cache`,
        tls: { ca: server.ca },
        ...more,
      }),
    );
  const session = open();
  const entries = async () => (await disk.list()).filter(name => /[\da-f]{64}$/.test(name));
  return {
    server,
    disk,
    open,
    session,
    entries,
    get: (query, more) => session.json('/', { query, ...more }),
  };
}

const FRESH = { 'Cache-Control': 'max-age=600' };
const PAST = 'Sun, 06 Nov 1994 08:49:37 GMT';

test('a fresh reply comes from the cache, also in a later session, and only its owner can read it', async () => {
  const { get, open, disk, server } = await cached(counting, { tls: 'server' });
  const query = { ...FRESH, 'Set-Cookie': 'a=b' };
  assert.deepEqual(
    [await get(query), await get(query), await open().json('/', { query })],
    [1, 1, 1],
  );
  const reply = await open().fetch('/', { query, headers: { Accept: 'application/json' } });
  assert.deepEqual(
    [reply.status, reply.headers.get('x-count'), reply.headers.get('set-cookie')],
    [200, '1', null],
  );
  assert.include(reply.url, server.url);
  for (const name of await disk.list()) assert.equal((await disk.mode(name)) & 0o077, 0, name);
});

test('the headers of a reply say whether it is used again', async () => {
  const { get } = await cached();
  for (const [query, isKept] of [
    [{ Expires: 'Fri, 01 Jan 2100 00:00:00 GMT' }, true],
    [{ ...FRESH, Date: 'nonsense', Expires: PAST }, true],
    [{}, false],
    [{ Expires: PAST }, false],
    [{ Expires: '0' }, false],
    [{ Expires: '3000' }, false],
    [{ 'Cache-Control': 'max-age=0' }, false],
    [{ 'Cache-Control': 's-maxage=600' }, false],
    [{ 'Cache-Control': 'max-age=600, No-Store' }, false],
    [{ 'Cache-Control': 'no-cache, max-age=600' }, false],
    [{ ...FRESH, Age: 600 }, false],
    [{ ...FRESH, Vary: '*' }, false],
    [{ ...FRESH, status: 206 }, false],
    [{ ...FRESH, size: 8_000_001 }, false],
  ]) {
    assert.equal((await get(query)) === (await get(query)), isKept, JSON.stringify(query));
  }
});

test('a stale reply is revalidated, and takes the headers of the 304', async () => {
  const { session, server } = await cached();
  for (const query of [{ 'ETag': '"a"', 'Cache-Control': 'no-cache' }, { 'Last-Modified': PAST }]) {
    const first = Number(await (await session.fetch('/', { query })).text());
    const again = await session.fetch('/', { query });
    assert.deepEqual(
      [again.status, await again.json(), again.headers.get('x-count')],
      [200, first, `${first + 1}`],
    );
  }
  assert.lengthOf(await server.seen(), 4);
});

test('a changed reply replaces the old one, and a failure leaves that', async () => {
  const { session } = await cached(({ headers }, response, count) => {
    if (count === 3) response.writeHead(500).end();
    else if (headers['if-none-match'] === '"2"') response.writeHead(304).end();
    else response.writeHead(200, { ETag: `"${count}"` }).end(`${count}`);
  });
  const results = [];
  for (let count = 0; count < 4; count++) {
    results.push(await session.json('/').catch(error => error.status));
  }
  assert.deepEqual(results, [1, 2, 500, 2]);
});

test("one login's reply never serves another, and is not stored with its secret", async () => {
  const { get, open, disk, entries } = await cached();
  const as = value => get(FRESH, { headers: { Authorization: value } });
  assert.deepEqual([await as('secret a'), await as('secret a'), await as('secret b')], [1, 1, 2]);
  assert.notInclude(await disk.read((await entries())[0]), 'secret');
  assert.equal(await get(FRESH), 3);

  const withCookies = open({ cookies: true });
  await withCookies.json('/', { query: { 'Set-Cookie': 'user=b' } });
  assert.equal(await withCookies.json('/', { query: FRESH }), 5);
});

test('a session with another certificate or other trust gets no reply of this one', async () => {
  const { get, open } = await cached(counting, { tls: 'server' });
  const { ca, client } = await peer(kit => kit.certificates());
  assert.equal(await get(FRESH), 1);
  await rejects(open({ tls: {} }).json('/', { query: FRESH }), 'tls');
  assert.equal(await open({ tls: { ca, ...client } }).json('/', { query: FRESH }), 2);
});

test('a reply that is fetched during a write does not outlive it', async () => {
  const { get, session } = await cached();
  let during;
  async function* body() {
    during = await get(FRESH);
    yield 'new';
  }
  await session.json('/', { query: FRESH, method: 'PUT', body: body() });
  assert.isAbove(await get(FRESH), during);
});

test('a cache or a cookie file that is deleted comes back, for its owner alone', async () => {
  const { get, disk, open } = await cached();
  const session = open({ cookies: `${disk.path}/cookies` });
  await session.json('/', { query: { 'Set-Cookie': 'a=a; Max-Age=600' } });
  for (const name of ['cache', 'cookies']) await disk.remove(name);
  assert.equal(await get(FRESH), await get(FRESH));
  await session.json('/', { query: { 'Set-Cookie': 'a=b; Max-Age=600' } });
  assert.deepEqual([await disk.mode('cache'), await disk.mode('cookies')], [0o700, 0o600]);
});

test("a request's cache mode, method and conditions are obeyed", async () => {
  const { get, session } = await cached();
  await rejects(get(FRESH, { cache: 'only-if-cached' }), 'connection');
  const results = [];
  for (const options of [
    {},
    { cache: 'no-store' },
    {},
    { cache: 'reload' },
    {},
    { cache: 'no-cache' },
    { headers: { Range: 'bytes=0-' } },
    {},
    { method: 'POST' },
    {},
  ]) {
    results.push(await get(FRESH, options));
  }
  assert.deepEqual(results, [1, 2, 1, 3, 3, 4, 5, 4, 6, 7]);
  const query = { ETag: '"a"' };
  assert.deepEqual([await get(query), await get(query, { cache: 'force-cache' })], [8, 8]);
  assert.equal(
    (await session.fetch('/', { query, headers: { 'If-None-Match': '"a"' } })).status,
    304,
  );
});

test('a body that is cut off is not kept, and a compressed one is', async () => {
  const { session } = await cached((_, response, count, kit) => {
    response.setHeader('Cache-Control', 'max-age=600');
    if (count === 1) response.write('[1', () => response.socket.end());
    else {
      response
        .setHeader('Content-Encoding', 'gzip')
        .end(kit.load('node:zlib').gzipSync(`${count}`));
    }
  });
  await rejects(session.json('/'), 'connection');
  assert.deepEqual([await session.json('/'), await session.json('/')], [2, 2]);
});

test('the target of a redirect is kept under its own URL', async () => {
  const { get, server } = await cached();
  const query = { status: 302, Location: '/?Cache-Control=max-age%3D600' };
  assert.deepEqual([await get(query), await get(query), await get(FRESH)], [2, 2, 2]);
  assert.lengthOf(await server.seen(), 3);
});

test('a damaged entry is a miss', async () => {
  const { get, disk, entries } = await cached();
  await get({ ...FRESH, size: 1000 });
  const [name] = await entries();
  const damages = [
    () => disk.truncate(name, 900),
    () => disk.truncate(name, 0),
    () => disk.write(name, 'null\n'),
  ];
  for (const [index, damage] of damages.entries()) {
    await damage();
    assert.equal(await get({ ...FRESH, size: 1000 }), index + 2);
  }
});

test('the cache is bounded, and deletes nothing beside its own folder', async () => {
  const { get, disk, entries } = await cached();
  await disk.write('cache/mine', 'my work');
  for (let page = 0; page < 13; page++) await get({ ...FRESH, size: 7_000_000, page });
  assert.isAtMost((await entries()).length, 10);
  assert.equal(await disk.read('cache/mine'), 'my work');
});

test('cookies outlive their session, but for those without an expiry, and only their owner can read them', async () => {
  const [server, disk] = [await site(counting), await folder()];
  const open = () =>
    own(new Session({ baseUrl: server.url, cookies: `${disk.path}/state/cookies` }));
  const first = open();
  for (const cookie of [
    'kept=1; Max-Age=600; HttpOnly',
    'passing=2',
    'gone=3; Max-Age=600',
    'gone=; Max-Age=0',
  ]) {
    await first.json('/', { query: { 'Set-Cookie': cookie } });
  }
  await open().json('/');
  assert.equal((await server.seen()).at(-1).headers.cookie, 'kept=1');
  assert.deepEqual([await disk.mode('state'), await disk.mode('state/cookies')], [0o700, 0o600]);
});

test('a bad folder or file is storage, and stays as it is', async () => {
  const disk = await folder();
  await disk.write('notes', 'my work\n', 0o644);
  for (const options of [
    { cache: 'notes' },
    { cache: 'notes/a' },
    { cookies: 'notes' },
    { cookies: 'notes/a' },
    { cookies: '' },
  ]) {
    const [[name, path]] = Object.entries(options);
    throws(() => new HttpSession({ [name]: `${disk.path}/${path}` }), 'storage');
  }
  assert.deepEqual(
    [await disk.list(), await disk.read('notes'), await disk.mode('notes')],
    [['notes'], 'my work\n', 0o644],
  );
});

test('the cookies and the cache of format 1 open', async () => {
  const [server, disk] = [await site(counting), await folder()];
  const proxy = await peer(async (kit, port) => (await kit.proxy({ 80: port })).url, server.port);
  await disk.copyFixture('cookies-1.txt', 'cookies');
  await disk.copyFixture('cache-1', 'cache');
  await own(new HttpSession({ proxy, cookies: `${disk.path}/cookies` })).fetch(
    'http://www.soup.test/menu/a',
  );
  assert.sameMembers((await server.seen())[0].headers.cookie.split('; '), ['bowl=big', 'table=7']);

  const session = own(new HttpSession({ proxy, cache: `${disk.path}/cache` }));
  const reply = await session.fetch('http://soup.test/menu');
  assert.deepEqual([await reply.text(), reply.headers.get('etag')], ['soup\nof the day', '"1"']);
});

test('the cookies and the cache of format 2 open', async () => {
  const [server, disk] = [await site(counting), await folder()];
  const proxy = await peer(async (kit, port) => (await kit.proxy({ 80: port })).url, server.port);
  await disk.copyFixture('cookies-2.txt', 'cookies');
  await disk.copyFixture('cache-2', 'cache');
  await own(new HttpSession({ proxy, cookies: `${disk.path}/cookies` })).fetch(
    'http://www.soup.test/menu/a',
  );
  assert.sameMembers((await server.seen())[0].headers.cookie.split('; '), ['bowl=big', 'table=7']);

  const session = own(new HttpSession({ cache: `${disk.path}/cache` }));
  const reply = await session.fetch('http://127.0.0.1:18080/menu', { cache: 'only-if-cached' });
  assert.deepEqual([await reply.text(), reply.headers.get('etag')], ['soup\nof the day', '"2"']);
});

test('the cache of format 3 opens', async () => {
  const disk = await folder();
  await disk.copyFixture('cache-3', 'cache');
  const session = own(new HttpSession({ cache: `${disk.path}/cache` }));
  const read = async path =>
    await (
      await session.fetch(`http://127.0.0.1:18080/${path}`, { cache: 'only-if-cached' })
    ).text();
  assert.equal(await read('menu'), 'soup\nof the day');
  assert.isTrue((await read('large')) === 'soup\n'.repeat(52_500));
});

await serve();
