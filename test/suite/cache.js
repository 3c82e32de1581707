// Whom the cache's replies may reach, and for how long. storage.js has its ordinary use.
import fc from 'fast-check';
import { fetch, HttpSession, Scope } from 'tureen';
import { folder, site } from '../harness/sites.js';
import {
  assert,
  gather,
  load,
  own,
  peer,
  rejects,
  serve,
  test,
  until,
  volumeTest,
} from '../harness/spec.js';

/** A site that gives the replies that the test has planned, in turn. Each body is its number. */
async function planned(options = {}, serverOptions = {}) {
  const server = await peer(async (kit, given) => {
    const [plans, seen, held] = [[], [], []];
    const { url, port } = await kit.httpServer((request, response) => {
      const count = seen.push(request.headers);
      const { status = 200, isHeld, ...fields } = plans.shift() ?? {};
      response.writeHead(status, fields).flushHeaders();
      held.push(() => response.end(`${count}`));
      if (!isHeld) held.pop()();
    }, given);
    const plan = (...more) => void plans.splice(0, Infinity, ...more);
    return { url, port, plan, seen: () => seen, release: () => void held.shift()() };
  }, serverOptions);
  const disk = await folder();
  const open = more =>
    own(new HttpSession({ baseUrl: server.url, cache: disk.path, ...options, ...more }));
  const session = open();
  const entry = async () => (await disk.list()).find(name => /[\da-f]{64}$/.test(name));
  return { ...server, disk, open, session, entry, get: (...args) => session.json(...args) };
}

const control = value => ({ 'Cache-Control': value });
const FRESH = control('max-age=600');
/** These options make the same request as `json` does. */
const AS_JSON = { headers: { Accept: 'application/json' } };
const dateIn = seconds => new Date(Date.now() + seconds * 1000).toUTCString();

test('age and freshness follow RFC 9111', async () => {
  const { plan, get } = await planned();
  for (const [index, [reply, asked, isUsed]] of [
    [{ ...control('max-age=0'), Age: '-7200' }, {}, false],
    [{ ...FRESH, Age: '-7200' }, {}, true],
    [{ ...FRESH, Age: 'old' }, {}, true],
    [{ ...FRESH, Age: '7e3' }, {}, true],
    [{ ...FRESH, Age: ['7200', '0'] }, {}, false],
    [{ ...FRESH, Age: '0, 7200' }, {}, true],
    [{ ...FRESH, Age: '9'.repeat(400) }, {}, false],
    [{ ...FRESH, Date: dateIn(-700) }, {}, false],
    [{ ...FRESH, Date: dateIn(7200) }, {}, true],
    [{ Date: dateIn(7200), Expires: dateIn(3600) }, {}, false],
    [{ Expires: 'Friday, 01-Jan-49 00:00:00 GMT' }, {}, true],
    [{ Expires: 'Fri Jan  1 00:00:00 2100' }, {}, true],
    [control('note="max-age=600"'), {}, false],
    [control('note="a, no-store, max-age=0", MAX-AGE=600'), {}, true],
    [control('x-max-age=600'), {}, false],
    [control('no-store; max-age=600'), {}, false],
    [control('private; no-cache; max-age=600'), {}, false],
    [control('max-age="600"'), {}, true],
    [control('max-age=0, max-age=600'), {}, false],
    [control(`max-age=${'9'.repeat(400)}`), {}, true],
    [{ ...control('max-age=-1'), Expires: dateIn(600) }, {}, false],
    [{ ...FRESH, Age: 5 }, control('max-age=1'), false],
    [{ ...FRESH, Age: 5 }, control('max-age=0300'), true],
    [FRESH, control('min-fresh=700'), false],
    [FRESH, { Pragma: 'no-cache' }, false],
    [FRESH, { Pragma: 'no-cache', ...control('max-age=300') }, true],
    [{ ...FRESH, Age: 700, ETag: '"a"' }, control('max-stale=400'), true],
    [{ ...FRESH, Age: 700, ETag: '"a"' }, control('max-stale=50'), false],
    [{ ...control('max-age=0, must-revalidate'), ETag: '"a"' }, control('max-stale'), false],
  ].entries()) {
    await plan(reply);
    const same = (await get(`/${index}`)) === (await get(`/${index}`, { headers: asked }));
    assert.equal(same, isUsed, JSON.stringify([reply, asked]));
  }
});

test('a stored reply says its age, and is stale once the clock is put back', async () => {
  const { plan, get, session } = await planned();
  await plan({ ...FRESH, Age: 100 });
  await get('/');
  assert.isAtLeast(Number((await session.fetch('/', AS_JSON)).headers.get('age')), 100);
  const { now } = Date;
  own(() => (Date.now = now));
  Date.now = () => now() - 3_600_000;
  assert.equal(await get('/'), 2);
});

test('a revalidation that fails keeps the entry, and one that says so drops it', async () => {
  const { plan, get, session, entry } = await planned();
  const statuses = [429, 408, 403, 503];
  await plan({ ETag: '"a"' }, ...statuses.map(status => ({ status })), { status: 304 });
  await get('/');
  for (const status of statuses) assert.equal((await session.request('/')).status, status);
  assert.equal(await get('/'), 1);

  await plan({ status: 304, ...control('no-store') });
  assert.deepEqual([await get('/'), await entry()], [1, undefined]);
  await plan({ ETag: '"a"' }, { status: 404 });
  for (const status of [200, 404]) assert.equal((await session.request('/')).status, status);
  assert.isUndefined(await entry());
});

test('a 304 for another version does not renew the entry', async () => {
  const { plan, get } = await planned();
  await plan({ ETag: '"a"' }, { status: 304, ETag: '"b"' });
  assert.deepEqual([await get('/'), await get('/')], [1, 3]);
});

test('a 304 with another date does not renew the entry', async () => {
  const { plan, get } = await planned();
  await plan({ 'Last-Modified': dateIn(-100) }, { 'status': 304, 'Last-Modified': dateIn(-200) });
  assert.deepEqual([await get('/'), await get('/')], [1, 3]);
});

test('a slow reply does not replace a newer one, or bring back what is gone', async () => {
  for (const [newer, expected] of [
    [FRESH, 2],
    [{ status: 410 }, 3],
  ]) {
    const { plan, get, session, release } = await planned();
    await plan({ ...FRESH, isHeld: true }, newer);
    const slow = await session.fetch('/', AS_JSON);
    await session.request('/', AS_JSON);
    await release();
    assert.deepEqual([await slow.json(), await get('/')], [1, expected]);
  }
});

test('a PUT that is given up drops the entry before the next GET', async () => {
  let puts = 0;
  const server = await peer(async kit => {
    let version = 0;
    const { url } = await kit.httpServer(({ method }, response) =>
      method === 'PUT'
        ? version++
        : response.writeHead(200, { 'Cache-Control': 'max-age=600' }).end(`${version}`),
    );
    return { url, version: () => version };
  });
  const session = own(new HttpSession({ baseUrl: server.url, cache: (await folder()).path }));
  while (puts < 3) {
    const scope = new Scope();
    assert.equal(await session.json('/'), puts++);
    const put = session.json('/', { method: 'PUT', signal: scope.signal });
    await until(async () => (await server.version()) === puts);
    scope.destroy();
    await put.catch(() => {});
  }
});

test('a body that may be cut off, or that is still encoded, is not kept', async () => {
  for (const [fields, headers] of [
    ['', {}],
    ['Content-Length: 0\r\nContent-Encoding: unknown\r\n', {}],
    ['Content-Length: 0\r\nContent-Encoding: gzip\r\n', { 'Accept-Encoding': 'gzip' }],
  ]) {
    const head = `HTTP/1.1 200 OK\r\nCache-Control: max-age=600\r\n${fields}\r\n`;
    const { http } = await peer((kit, text) => kit.rawServer(socket => socket.end(text)), head);
    const session = own(new HttpSession({ cache: (await folder()).path }));
    await session.request(http, { headers });
    await rejects(session.fetch(http, { headers, cache: 'only-if-cached' }), 'connection');
  }
});

test('a GET that a PUT overtakes is not kept', async () => {
  const { plan, get, open, session, release } = await planned();
  await plan({ ...FRESH, isHeld: true });
  const slow = await session.fetch('/', AS_JSON);
  await open().json('/', { method: 'PUT' });
  await release();
  assert.deepEqual([await slow.json(), await get('/')], [1, 3]);
});

test('a reply is keyed on the cookies that were sent, if they change while it waits', async () => {
  const { plan, get, session, seen, release } = await planned({
    cookies: true,
    maxConnectionsPerHost: 1,
  });
  const [logIn, logOut] = ['user=a', 'user=; Max-Age=0'].map(value => ({ 'Set-Cookie': value }));
  await plan({ isHeld: true }, logIn, FRESH, logOut);
  const blocking = await session.fetch('/busy');
  const login = get('/login', { method: 'POST' });
  const waiting = get('/me');
  await session.fetch('/me', { cache: 'only-if-cached' }).catch(() => {});
  await release();
  await Promise.all([blocking.text(), login, waiting]);
  assert.equal((await seen())[2].cookie, 'user=a');
  assert.equal(await get('/me'), 3);
  await get('/logout');
  assert.equal(await get('/me'), 5);
});

test("a reply to the cookies of the program's own jar reaches nobody else", async () => {
  const { plan, get, session, open } = await planned();
  session.native.add_feature(new (load('Soup', '3.0').CookieJar)());
  await plan({ 'Set-Cookie': 'user=a' }, FRESH);
  await get('/login');
  assert.deepEqual([await get('/me'), await open().json('/me')], [2, 3]);
});

test('an exception for a certificate is asked for again before its reply is used', async () => {
  let isAccepted = true;
  const asked = [];
  const tls = { acceptCertificate: question => asked.push(question) && isAccepted };
  const { plan, get, open } = await planned({ tls }, { tls: 'selfSigned' });
  await plan(FRESH);
  assert.deepEqual([await get('/'), await get('/')], [1, 1]);
  assert.deepEqual(asked[1], asked[0]);
  await rejects(open({ tls: { acceptCertificate: () => false } }).json('/'), 'tls');
  isAccepted = false;
  await rejects(open().json('/'), 'tls');
});

test('a stored reply obeys an abort', async () => {
  const { plan, get, open } = await planned();
  await plan(FRESH);
  await get('/');
  const [first, second] = [open(), open()];
  const pending = first.fetch('/', AS_JSON);
  first.destroy();
  await rejects(pending, 'AbortError');
  const { body } = await second.stream('/', AS_JSON);
  second.destroy();
  await rejects(gather(body), 'AbortError');
});

test('only-if-cached never goes to the network', async () => {
  const { session, url, seen } = await planned();
  const cache = 'only-if-cached';
  for (const more of [{ method: 'HEAD' }, { method: 'POST' }, { headers: { Range: 'bytes=0-' } }]) {
    await rejects(session.fetch('/', { cache, ...more }), 'connection', /not in the cache/);
  }
  await rejects(fetch(url, { cache }), 'connection', /not in the cache/);
  assert.isEmpty(await seen());
});

test('a body that is damaged but has its length is a miss', async () => {
  const { plan, get, disk, entry, session } = await planned();
  await plan(FRESH, FRESH, FRESH);
  await get('/');
  assert.lengthOf(new Uint8Array(await (await session.fetch('/', AS_JSON)).arrayBuffer()), 1);
  for (const [index, damage] of ['\0', '7'].entries()) {
    await disk.write(await entry(), (await disk.read(await entry())).replace(/.$/, damage));
    assert.equal(await get('/'), index + 2);
  }
});

test('each of two folders is trimmed', async () => {
  const { url } = await site((_, response) => response.setHeader('ETag', '"a"').end('soup'));
  const disks = [await folder(), await folder()];
  for (const disk of disks) {
    await disk.makeFolder('tureen-1');
    await disk.write('tureen-1/old', '');
    await disk.truncate('tureen-1/old', 150e6);
    await own(new HttpSession({ cache: disk.path })).request(url);
    await until(async () => !(await disk.list()).includes('tureen-1/old'));
  }
});

test('of entries that were stored within one second, the oldest are trimmed', async () => {
  const { url } = await site((_, response) => response.setHeader('ETag', '"a"').end('soup'));
  const disk = await folder();
  const names = Array.from('qwertyuiopasdfghjklz', letter => `tureen-1/old-${letter}`);
  await disk.makeFolder('tureen-1');
  // A folder may be listed in the order of creation, which must differ from that of the ages.
  for (const name of [...names].sort()) {
    await disk.write(name, '');
    await disk.truncate(name, 8e6);
    await disk.age(name, 1000 + names.indexOf(name) / 100);
  }
  await own(new HttpSession({ cache: disk.path })).request(url);
  const left = (await disk.list()).filter(name => names.includes(name));
  assert.sameMembers(left, names.slice(-7));
});

/** Sites that say all that they saw of a request, and let any cache keep that. */
const startWorld = () =>
  peer(async kit => {
    let count = 0;
    function answer({ url, headers, socket }, response) {
      const { to, ...fields } = Object.fromEntries(new URL(url, 'http://a').searchParams);
      const { host, authorization } = headers;
      // libsoup orders the same cookies by their history, which a server must not rely on.
      const cookie = headers.cookie?.split('; ').sort();
      count++;
      if (to) response.writeHead(302, { Location: to }).end();
      else if (url.startsWith('/set')) response.writeHead(200, fields).end('null');
      else if (headers['if-none-match']) response.writeHead(304).end();
      else {
        const kept = url === '/me' ? { 'Cache-Control': 'private, max-age=600' } : { ETag: '"a"' };
        const seen = { host, url, cookie, authorization, isSecure: !!socket.encrypted };
        response.writeHead(200, kept).end(JSON.stringify(seen));
      }
    }
    const portOf = async tls => (await kit.httpServer(answer, { tls })).port;
    const ports = {
      80: await portOf(),
      443: await portOf('server'),
      444: await portOf('selfSigned'),
    };
    return { proxy: (await kit.proxy(ports)).url, ca: kit.certificates().ca, count: () => count };
  });

test("under an HSTS policy, http: gets neither an insecure entry nor another user's", async () => {
  const { proxy, ca } = await startWorld();
  const { path: cache } = await folder();
  const session = own(new HttpSession({ proxy, cache, cookies: true, tls: { ca } }));
  const set = query => session.json('https://example.test/set', { query });
  const me = () => session.json('http://example.test/me');
  assert.isFalse((await me()).isSecure);
  await set({ 'Strict-Transport-Security': 'max-age=600' });
  assert.isTrue((await me()).isSecure);
  for (const [value, cookie] of [
    ['user=a; Secure', ['user=a']],
    ['user=b; Secure', ['user=b']],
    ['user=; Secure; Max-Age=0', undefined],
  ]) {
    await set({ 'Set-Cookie': value });
    assert.deepEqual((await me()).cookie, cookie);
  }
});

const SETTINGS = [
  ...['a', 'b'].flatMap(user => [`user=${user}; Secure`, `plain=${user}`]),
  'user=; Secure; Max-Age=0',
]
  .map(value => ({ 'Set-Cookie': value }))
  .concat({ 'Strict-Transport-Security': 'max-age=600' });
const TARGETS = ['http://example.test', 'https://example.test', 'https://example.test:444'].flatMap(
  origin => [`${origin}/me`, `${origin}/tagged`],
);
const steps = fc.array(
  fc.record({
    user: fc.nat(3),
    setting: fc.option(fc.constantFrom(...SETTINGS), { freq: 2 }),
    target: fc.constantFrom(...TARGETS),
    isRedirected: fc.constantFrom(false, false, true),
    options: fc.constantFrom(
      {},
      {},
      {},
      { credentials: 'omit' },
      { headers: { Authorization: 'a' } },
    ),
  }),
  { minLength: 30, maxLength: 30 },
);

async function compareMixes(seed, numRuns) {
  const { proxy, ca, count } = await startWorld();
  let hits = 0;
  const property = fc.asyncProperty(steps, async list => {
    const { path } = await folder();
    // Each user has a session on the shared cache, and a twin without one.
    const users = [() => true, () => true, () => false, undefined].map(acceptCertificate =>
      [path, undefined].map(cache =>
        own(new HttpSession({ proxy, cache, cookies: true, tls: { ca, acceptCertificate } })),
      ),
    );
    async function compare({ user, target, isRedirected, options }) {
      const url = isRedirected ? `http://other.test/?to=${target}` : target;
      const ask = session => session.json(url, options).catch(error => error.code);
      const before = await count();
      const cached = await ask(users[user][0]);
      if (cached !== 'tls' && before === (await count())) hits++;
      const direct = await ask(users[user][1]);
      assert.deepEqual(cached, direct, JSON.stringify({ user, url, options, cached, direct }));
    }
    for (const step of list) {
      await compare(step);
      for (const session of step.setting ? users[step.user] : []) {
        await session.json('https://example.test/set', { query: step.setting });
      }
      await compare(step);
      await compare({ ...step, user: (step.user + 1) % users.length });
    }
    for (const session of users.flat()) session.destroy();
  });
  await fc.assert(property, { seed, numRuns, endOnFailure: true });
  assert.isAbove(hits, numRuns);
}

// The mixes are split between two tests, so that each ends in time on a busy machine.
for (const seed of [21, 22]) {
  volumeTest(
    `in %d mixes of users and trusts from seed ${seed}, the cache gives what the server would`,
    { usual: 2, long: 20 },
    numRuns => compareMixes(seed, numRuns),
  );
}

test("a write drops the entries that its reply names, on the write's own origin", async () => {
  const { get, plan, session } = await planned();
  await plan(FRESH, { status: 303, Location: '/item' }, FRESH, { 'Content-Location': 'item' });
  assert.deepEqual([await get('/item'), await get('/form', { method: 'POST' })], [1, 3]);
  assert.equal(await get('/item'), 3);
  await session.request('/other', { method: 'PUT' });
  await plan(FRESH);
  assert.equal(await get('/item'), 5);

  const foreign = await planned();
  await foreign.plan({ status: 201, Location: `${(await session.request('/item')).url}` });
  await plan(FRESH);
  const before = await get('/item');
  await session.request(foreign.url, { method: 'POST' });
  assert.equal(await get('/item'), before);
});

test('an Expires that is not one date in GMT is in the past', async () => {
  const { get, plan } = await planned();
  const inSydney = dateIn(9 * 3600).replace('GMT', 'AEST');
  for (const Expires of [inSydney, [dateIn(600), '0'], [dateIn(600), dateIn(-600)]]) {
    await plan({ Expires });
    assert.notEqual(await get('/'), await get('/'));
  }
});

await serve();
