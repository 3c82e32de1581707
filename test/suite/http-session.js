// An HttpSession and the default session have HSTS without its facade.
import { HSTSEnforcer, HttpSession, promisify, Session } from 'tureen';
import { site } from '../harness/sites.js';
import {
  assert,
  leavesNoSocket,
  collect,
  GObject,
  load,
  own,
  peer,
  rejects,
  serve,
  test,
  throws,
} from '../harness/spec.js';

/**
 * Plain and TLS servers on ports 80 and 443 of every name. Each answers with its scheme, and the
 * query as its policy.
 */
async function world(options) {
  const { proxy, ca } = await peer(async kit => {
    const serverOf = (scheme, tls) =>
      kit.httpServer(
        ({ url }, response) =>
          response
            .setHeader('Strict-Transport-Security', decodeURIComponent(url.split('?')[1] ?? ''))
            .end(scheme),
        { tls },
      );
    const ports = {
      80: (await serverOf('http')).port,
      443: (await serverOf('https', 'server')).port,
    };
    return { proxy: (await kit.proxy(ports)).url, ca: kit.certificates().ca };
  });
  const session = own(new HttpSession({ proxy, tls: { ca }, ...options }));
  return { session, get: async url => (await session.fetch(url)).text() };
}

test('it learns policies, obeys includeSubdomains, and forgets them when told', async () => {
  const { get } = await world();
  const schemes = () =>
    Promise.all(
      ['example.test', 'WWW.example.test.', 'other.test', '127.0.0.1'].map(host =>
        get(`http://${host}/`),
      ),
    );
  await get('http://example.test/?max-age=60');
  await get('https://127.0.0.1/?max-age=60');
  for (const [policy, expected] of [
    ['', 'http http'],
    ['max-age=60', 'https http'],
    ['max-age=60;includeSubDomains', 'https https'],
    ['max-age=61', 'https http'],
    ['max-age=0', 'http http'],
  ]) {
    await get(`https://example.test/?${policy}`);
    assert.strictEqual((await schemes()).join(' '), `${expected} http http`, policy);
  }
  await get('https://bücher.test/?max-age=60');
  assert.strictEqual(await get('http://xn--bcher-kva.test/'), 'https');
});

test('its policies count for requests made with libsoup itself', async () => {
  const { session, get } = await world();
  await get('https://example.test/?max-age=60');
  const message = load('Soup', '3.0').Message.new('GET', 'http://example.test/');
  await promisify(session.native, 'send_and_read')(message, 0);
  assert.strictEqual(message.get_uri().get_scheme(), 'https');
});

test('it takes an HSTSEnforcer, or none', async () => {
  const hsts = new HSTSEnforcer();
  for (const [option, scheme] of [
    [hsts, 'https'],
    [false, 'http'],
  ]) {
    const { get } = await world({ hsts: option });
    await get('https://example.test/?max-age=60');
    assert.strictEqual(await get('http://example.test/'), scheme);
  }
  assert.deepEqual(hsts.getDomains(), ['example.test']);
  for (const options of [{ hsts: {} }, { hsts: null }, null, { timeout: 1 }]) {
    throws(() => new HttpSession(options), 'invalid-argument');
  }
});

test('native may first be used while requests are under way', async () => {
  const { url } = await peer(kit => kit.httpServer((_, response) => response.end('soup')));
  for (const Class of [HttpSession, Session]) {
    const session = own(new Class());
    const replies = [1, 2, 3].map(async () => (await session.fetch(url)).text());
    assert.isTrue(session.native.has_feature(GObject.type_from_name('SoupHSTSEnforcer')));
    await Promise.all(replies);
    await collect();
    assert.strictEqual(await (await session.fetch(url)).text(), 'soup');
  }
});

test('a Session is one, with WebSockets', async () => {
  const session = new HttpSession();
  assert.deepEqual(
    [own(new Session()) instanceof HttpSession, 'connect' in session],
    [true, false],
  );
  session.destroy();
  await rejects(session.fetch('http://127.0.0.1/'), 'invalid-state');
});

test('destroy closes its idle connections at once, over TLS too', async () => {
  for (const tls of [undefined, 'server']) {
    const server = await site((_, response) => response.end(), { tls });
    await leavesNoSocket(async () => {
      const session = own(new HttpSession({ tls: { ca: server.ca } }));
      await session.json(server.url);
      session.destroy();
    });
  }
});

await serve();
