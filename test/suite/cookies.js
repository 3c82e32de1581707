// Which cookies are kept, and where they go. cookie-file.js has their file.
import fc from 'fast-check';
import { HttpClient, withCookies, withProxy, withTls } from 'tureen';
import { assert, isLong, own, peer, serve, test, volumeTest } from '../harness/spec.js';

/**
 * Every name, with and without TLS, by way of a proxy. `visit(url, ...cookies)` has those cookies
 * set, and gives the Cookie header that was sent, or null.
 */
async function startWorld() {
  const proxy = await peer(async kit => {
    function answer({ headers }, response) {
      const cookies = JSON.parse(decodeURIComponent(headers['x-set']));
      response.setHeader(
        'Set-Cookie',
        cookies.map(each => Buffer.from(each).toString('latin1')),
      );
      response.end(Buffer.from(JSON.stringify(headers.cookie ?? null), 'latin1'));
    }
    const plain = await kit.httpServer(answer);
    const secure = await kit.httpServer(answer, { tls: 'server' });
    return (await kit.proxy({ 80: plain.port, 443: secure.port })).url;
  });
  return () => {
    const use = [withCookies(), withProxy(proxy), withTls({ acceptCertificate: () => true })];
    const client = own(new HttpClient({ use }));
    const visit = (url, ...cookies) =>
      client.json(url, { headers: { 'X-Set': encodeURIComponent(JSON.stringify(cookies)) } });
    return Object.assign(visit, { client });
  };
}

const [PLAIN, SECURE] = ['http://a.example.com/', 'https://a.example.com/'];
const CLOUD = 'http://ec2-1.eu-west-1.compute.amazonaws.com/';

for (const [from, cookies, to, expected] of [
  [SECURE, ['sid=1; Path=/\t; Secure'], PLAIN, null],
  [SECURE, ['sid=1; Path=/\t; Secure'], SECURE, 'sid=1'],
  [SECURE, ['sid=1; HttpOnly, x=2; Secure'], PLAIN, null],
  [PLAIN, ['sid=1; Secure'], SECURE, null],
  [SECURE, ['__Host-a=1; Path=/', '__Secure-a=1', '__SECURE-b=1'], SECURE, null],
  [SECURE, ['__Host-a=1; Secure', '__host-b=1; Secure; Path=/; Domain=example.com'], SECURE, null],
  [
    SECURE,
    ['__Host-a=1; Secure; Path=/', '__Secure-b=2; Secure'],
    SECURE,
    '__Host-a=1; __Secure-b=2',
  ],
  ['http://1.2.3.4/', ['a=1; Domain=2.3.4'], 'http://9.2.3.4/', null],
  ['http://1.2.3.4/', ['a=1; Domain=2.3.4', 'b=2; Domain=1.2.3.4'], 'http://1.2.3.4/', 'b=2'],
  ['http://a.co.uk/', ['a=1; Domain=co.uk', 'b=1; Domain=uk'], 'http://a.co.uk/', null],
  [PLAIN, ['a=1', 'a=; Expires=Thu Jan 01 1970 00:00:00 GMT+0000 (UTC)'], PLAIN, null],
  [PLAIN, ['a=1; Expires=Thu Jan 01 2037 00:00:00 GMT+0000 (UTC)'], PLAIN, 'a=1'],
  [PLAIN, ['a=1', 'a=; Expires="Thu, 01 Jan 1970 00:00:00 GMT"'], PLAIN, null],
  ['http://localhost/', ['a=1; Domain=localhost'], 'http://localhost/', 'a=1'],
  [PLAIN, ['a=1; Domain=Example.COM'], 'http://b.example.com/', 'a=1'],
  [CLOUD, ['a=1'], CLOUD, 'a=1'],
  [PLAIN, ['sid=a\tb'], PLAIN, 'sid=a\tb'],
  [PLAIN, ['', '=', '=a', 'a'], PLAIN, null],
  [PLAIN, [`a=${'x'.repeat(4096)}`], PLAIN, null],
]) {
  test(`${JSON.stringify(cookies).slice(0, 99)} from ${from} gives ${expected} at ${to}`, async () => {
    const visit = (await startWorld())();
    await visit(from, ...cookies);
    assert.strictEqual(await visit(to), expected);
  });
}

test('plain HTTP can neither replace a Secure cookie, nor hide it, nor push it out', async () => {
  const visit = (await startWorld())();
  await visit(SECURE, 'sid=real; Secure');
  await visit(PLAIN, 'sid=1', 'sid=2; Domain=example.com', 'sid=3; Path=/a', 'sid=; Max-Age=0');
  await visit(PLAIN, ...Array.from({ length: 200 }, (_, n) => `n${n}=1; Path=/elsewhere`));
  assert.equal(await visit(`${SECURE}a`), 'sid=real');
});

test('a site keeps its 180 most recently used cookies, and costs other sites none', async () => {
  const visit = (await startWorld())();
  await visit('http://other.test/', 'other=1');
  await visit(PLAIN, 'used=1; Domain=example.com');
  for (let reply = 0; reply < 30; reply++) {
    const cookies = Array.from({ length: 20 }, (_, n) => `n${n}=${reply}`);
    await visit(`http://h${reply}.example.com/`, ...cookies);
  }
  const counts = [];
  for (const reply of [0, 20, 21, 22, 29]) {
    counts.push((await visit(`http://h${reply}.example.com/`)).split('; ').length - 1);
  }
  assert.deepEqual(counts, [0, 0, 19, 20, 20]);
  assert.deepEqual([await visit(PLAIN), await visit('http://other.test/')], ['used=1', 'other=1']);
});

const spaces = fc.constantFrom('', '', ' ', '\t', ' \t ');
const spaced = (...parts) =>
  fc.tuple(...parts.flatMap(part => [spaces, part]), spaces).map(all => all.join(''));
const anyCase = name => fc.constantFrom(name, name.toLowerCase(), name.toUpperCase());
const pair = (name, ...values) => spaced(name, fc.constant('='), fc.constantFrom(...values));

const DATES = [
  ...['1970', '69', '70', '99', '2100', '1600'].flatMap(year => [
    `Thu, 01 Jan ${year} 00:00:01 GMT`,
    `Thursday, 01-jan-${year} 0:0:1 UTC`,
    `"Thu, 1 JANUARY ${year} 00:00:01 AEST"`,
    `Thu Jan 01 ${year} 00:00:01 GMT+0000 (UTC)`,
    `Thu Jan  1 00:00:01 ${year}`,
  ]),
  ...['31 Feb 1999 00:00:00', '01 Jan 1999 24:00:00', '01 Jan 1999', '0', '', 'never'],
];
const attribute = fc.oneof(
  pair(anyCase('Expires'), ...DATES),
  pair(anyCase('Max-Age'), '600', '0', '-1', '00', '+5', '5x', '1e3', '', '99999999999'),
  pair(anyCase('Domain'), 'example.com', '.Example.COM', 'a.example.com', 'com', 'ample.com', ''),
  pair(anyCase('Path'), '/', '/menu', '/menu/', '/Menu', 'menu', '', '/menu, x=1', '"/"'),
  spaced(
    fc.oneof(anyCase('Secure'), fc.constantFrom('Secure=no', 'Secure, x', 'HttpOnly, x=2', '')),
  ),
);
const header = fc
  .tuple(
    pair(
      fc.constantFrom('a', 'A', 'b c', 'd,e', '', '__Secure-f', '__Host-g'),
      '1',
      '',
      'x y',
      '"q"',
      'x=y',
      'x,y',
      '"x',
    ),
    fc.array(attribute, { maxLength: 4 }),
  )
  .map(parts => parts.flat().join(';'));
const FROM = [
  'https://a.example.com/',
  'https://example.com/menu/x',
  'https://b.a.example.com/menu',
];
const TO = [...FROM, 'http://a.example.com/menu/', 'https://b.example.com/menus'];

const LISTS = { usual: 100, long: 750 };
const SEEDS = isLong ? [6265, 6266, 6267, 6268] : [6265];

// Each list takes several TLS handshakes, so one test of all would outlast its time limit.
for (const seed of SEEDS) {
  const title = `tough-cookie sends the same cookies after %d lists of headers from seed ${seed}`;
  volumeTest(title, LISTS, async numRuns => {
    const open = await startWorld();
    const { ask } = await peer(kit => ({
      ask(from, headers, urls) {
        const jar = new (kit.load('tough-cookie').CookieJar)();
        for (const text of headers) jar.setCookieSync(text, from, { ignoreError: true });
        return urls.map(url => jar.getCookieStringSync(url) || null);
      },
    }));
    let sent = 0;
    // As in browsers, Tureen keeps a host's own cookie apart from its domain's of the same name.
    const names = fc.uniqueArray(header, {
      maxLength: 7,
      selector: text => text.split('=')[0].trim(),
    });
    const property = fc.asyncProperty(fc.constantFrom(...FROM), names, async (from, headers) => {
      const [visit, ours] = [open(), []];
      await visit(from, ...headers);
      for (const url of TO) ours.push(await visit(url));
      visit.client.destroy();
      assert.deepEqual(ours, await ask(from, headers, TO));
      sent += ours.filter(Boolean).length;
    });
    await fc.assert(property, { seed, numRuns });
    assert.isAbove(sent, numRuns);
  });
}

await serve();
