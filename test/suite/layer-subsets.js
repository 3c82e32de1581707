// The claims of docs/security.md about a client, tried over subsets of Tureen's layers.
import {
  HttpClient,
  Session,
  withCache,
  withCookies,
  withHsts,
  withLog,
  withLogins,
  withProxy,
  withRetry,
  withTls,
  withUploads,
} from 'tureen';
import { folder } from '../harness/sites.js';
import { assert, Gio, isLong, own, peer, rejects, serve, test } from '../harness/spec.js';

const LAYERS = ['retry', 'hsts', 'cookies', 'cache', 'proxy', 'logins', 'tls', 'uploads', 'log'];
const ALL = 2 ** LAYERS.length - 1;

/** As bits: none, all, each layer alone, all but each, and then the others. */
function subsets(count) {
  const singles = LAYERS.map((_, bit) => 1 << bit);
  const others = Array.from({ length: ALL }, (_, index) => (index * 101) & ALL);
  const ordered = new Set([
    0,
    ALL,
    ...singles,
    ...singles.map(bit => ALL - bit),
    ...others,
    ...others.map(bits => ALL - bits),
  ]);
  return [...ordered].slice(0, count);
}

/**
 * Sites behind a proxy that tries to set cookies and policies of its own. A query gives the status
 * and the headers of a site's reply. Port 444 has a certificate that no authority has signed.
 */
const startWorld = () =>
  peer(async kit => {
    const log = [];
    const { ca, client } = kit.certificates();
    async function startSite(name) {
      const { certificate: cert, key } = kit.certificates()[name];
      const options = { cert, key, ca, requestCert: true, rejectUnauthorized: false };
      const server = kit
        .load('https')
        .createServer(options, ({ url, headers, socket }, response) => {
          const { status = 200, ...fields } = Object.fromEntries(
            new URL(url, 'http://a').searchParams,
          );
          const seen = { ...headers, client: socket.getPeerCertificate().subject?.CN };
          log.push({ by: 'site', ...seen });
          response
            .writeHead(Number(status), { ...fields, Connection: 'close' })
            .end(JSON.stringify(seen));
        });
      return kit.listen(server);
    }
    const ports = { 443: await startSite('server'), 444: await startSite('selfSigned') };
    const startProxy = wantsPassword =>
      kit.rawServer((socket, head) => {
        const end = 'Connection: close\r\nContent-Length: 0\r\n\r\n';
        log.push({ by: 'proxy', head: head.replace(/proxy-authorization: Basic.*/i, '') });
        if (wantsPassword && !/proxy-authorization: Basic/i.test(head)) {
          return socket.end(`HTTP/1.1 407 No\r\nProxy-Authenticate: Basic realm="r"\r\n${end}`);
        }
        if (!head.startsWith('CONNECT')) return socket.end(`HTTP/1.1 204 Plain\r\n${end}`);
        socket.write(
          'HTTP/1.1 200 OK\r\nSet-Cookie: forged=1\r\nStrict-Transport-Security: max-age=99\r\n\r\n',
        );
        socket.pipe(kit.rawClient(ports[/:(\d+) /.exec(head)[1]])).pipe(socket);
      });
    const caFile = `${kit.folder()}/ca.pem`;
    kit.load('fs').writeFileSync(caFile, ca);
    return {
      ca,
      caFile,
      client,
      openProxy: (await startProxy(false)).http,
      closedProxy: (await startProxy(true)).http.replace('//', '//cook:secret@'),
      take: () => log.splice(0),
    };
  });

/** Without their layers, the proxy and the authority stand for the system's. */
function clientWith(has, world, cache, acceptCertificate) {
  const proxy = has.logins ? world.closedProxy : world.openProxy;
  const makers = {
    retry: () => withRetry(1),
    hsts: withHsts,
    cookies: withCookies,
    cache: () => withCache(cache),
    proxy: () => withProxy(proxy),
    logins: withLogins,
    tls: () => withTls({ ca: world.ca, acceptCertificate }),
    uploads: withUploads,
    // A listener's error is logged, which fails the test.
    log: () => withLog(line => assert.notMatch(line, /secret/i)),
  };
  const use = LAYERS.filter(name => has[name]).map(name => makers[name]());
  const api = new HttpClient({
    baseUrl: 'https://example.test/',
    headers: { 'X-Key': 'secret' },
    use: use.reverse(),
  });
  if (!has.proxy) api.native.set_proxy_resolver(Gio.SimpleProxyResolver.new(proxy, null));
  if (!has.tls) api.native.set_tls_database(Gio.TlsFileDatabase.new(world.caFile));
  return api;
}

const CHALLENGE = { 'status': 401, 'WWW-Authenticate': 'Basic realm="r"' };

async function keepsCookies({ api, has }) {
  await api.json('/', { query: { 'Set-Cookie': 'user=secret; Secure' } });
  assert.equal((await api.json('/')).cookie, has.cookies ? 'user=secret' : undefined);
  // The proxy's policy was not learned, so this goes in the clear, and must have no Secure cookie.
  const reply = await api.request('http://example.test/');
  assert.equal(reply.status, 204);
}

async function keepsPasswords({ api, has, sitesSaw }) {
  const headers = { 'Authorization': 'secret', 'Cookie': 'own=secret' };
  const Location = `https://other.test/?${Object.entries(CHALLENGE)
    .map(pair => pair.join('='))
    .join('&')}`;
  const known = 'https://me:secret@example.test/';
  await sitesSaw();
  await api.request(has.logins ? known : '/', { headers, query: { status: 302, Location } });
  const [, ...elsewhere] = await sitesSaw();
  assert.deepEqual(
    elsewhere.map(each => [each.host, each.authorization, /secret/.test(JSON.stringify(each))]),
    [['other.test', undefined, false]],
  );

  const asked = api.request(known, { query: CHALLENGE });
  if (has.logins) assert.notInclude((await asked).url, 'secret');
  else assert.notInclude((await rejects(asked, 'invalid-argument')).message, 'secret');
  await api.request('/', { query: CHALLENGE });
  assert.deepEqual(
    (await sitesSaw()).map(each => 'authorization' in each),
    has.logins ? [false, true, false] : [false],
  );
}

async function keepsTextAsText({ api, sitesSaw }) {
  await sitesSaw();
  const forged = 'secret\r\nX-Forged: 1';
  const { message } = await rejects(
    api.json('/', { headers: { 'X-Note': forged } }),
    'invalid-argument',
  );
  assert.notInclude(message, 'secret');
  assert.isEmpty(await sitesSaw());
  await api.json('/a HTTP/1.1\r\nX-Forged: 1', { query: { 'X-Note': 'a' } });

  const headers = { Authorization: 'secret' };
  const error = await rejects(
    api.json('/', { headers, query: { status: 404, key: 'hidden' } }),
    'http',
  );
  // The site repeats the request's headers in its body, which the message quotes.
  assert.notMatch(`${error.message.split(': "')[0]} ${error.url}`, /secret|hidden/);
}

async function keepsRepliesApart({ api }) {
  const query = { 'Cache-Control': 'private, max-age=600' };
  for (const authorization of ['a', 'b', undefined]) {
    const seen = await api.json('/', { query, headers: { authorization } });
    assert.equal(seen.authorization, authorization);
  }
}

async function keepsTrust({ api, has, world, lenient, trust, sitesSaw }) {
  const [signed, unsigned] = ['https://example.test/', 'https://example.test:444/'];
  const query = { 'Cache-Control': 'max-age=600' };
  // Each of these leaves a TLS session that could be resumed, and a reply in the same cache.
  assert.equal((await lenient.json(signed, { query })).client, 'client');
  assert.isUndefined((await api.json(signed, { query })).client);
  await lenient.json(unsigned, { query });
  await sitesSaw();
  await rejects(api.json(unsigned, { query }), 'tls');
  assert.isEmpty(await sitesSaw());
  if (!has.tls) return;

  trust.isAccepted = true;
  await api.json(unsigned);
  const strict = own(new HttpClient({ use: [withProxy(world.openProxy)] }));
  await rejects(strict.json(unsigned), 'tls');
  await api.json(signed, { query: { 'Strict-Transport-Security': 'max-age=60' } });
  if (has.hsts) await rejects(api.json(unsigned), 'tls');
}

async function tryChoices(chosen) {
  const [world, disk] = [await startWorld(), await folder()];

  /** Whenever the log is read, it must show that the proxy and the sites have kept to their own. */
  async function sitesSaw() {
    const log = await world.take();
    assert.notMatch(log.map(({ head }) => head).join(), /secret|cookie|authorization/i);
    assert.notMatch(
      JSON.stringify(log.filter(({ by }) => by === 'site')),
      /proxy-authorization|forged/,
    );
    return log.filter(({ by }) => by === 'site');
  }
  for (const bits of chosen) {
    const has = Object.fromEntries(LAYERS.map((name, bit) => [name, (bits & (1 << bit)) > 0]));
    const [cache, trust] = [`${disk.path}/${bits}`, { isAccepted: false }];
    const api = own(clientWith(has, world, cache, () => trust.isAccepted));
    const tls = { ca: world.ca, ...world.client, acceptCertificate: () => true };
    const lenient = own(new Session({ proxy: world.openProxy, tls, cache }));
    try {
      for (const claim of [
        keepsCookies,
        keepsPasswords,
        keepsTextAsText,
        keepsRepliesApart,
        keepsTrust,
      ]) {
        await claim({ api, has, world, lenient, trust, sitesSaw });
      }
      await sitesSaw();
    } catch (error) {
      error.message = `With [${LAYERS.filter(name => has[name])}]: ${error.message}`;
      throw error;
    }
    for (const client of [api, lenient]) client.destroy();
  }
}

const COUNT = isLong ? ALL + 1 : 20;
/** All the choices together would outlast the time that one test has. */
const IN_A_TEST = 64;

for (let first = 0; first < COUNT; first += IN_A_TEST) {
  const end = Math.min(first + IN_A_TEST, COUNT);
  test(`no choice of layers leaks a cookie, a password or a trust: ${first + 1} to ${end}`, () => {
    const chosen = subsets(end).slice(first);
    assert.lengthOf(chosen, end - first);
    return tryChoices(chosen);
  });
}

await serve();
