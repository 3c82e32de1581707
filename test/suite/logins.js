// Passwords, for proxies and for sites.
import { connect, fetch, Session, signals } from 'tureen';
import { assert, Gio, megabytesInUse, own, peer, rejects, serve, test } from '../harness/spec.js';

/**
 * A site and a proxy that takes every host to it. `guard` names the one that wants cook's password.
 * `log` has each request that either got, with `+` for a right login and `-` for a wrong one.
 */
const world = options =>
  peer(async (kit, { guard, scheme = 'Basic', hangsUp = false, password = 'süß:@' }) => {
    const log = [];
    const md5 = text => kit.load('crypto').createHash('md5').update(text).digest('hex');
    function isRight(login, method) {
      if (scheme !== 'Digest') {
        return login === `Basic ${Buffer.from(`cook:${password}`).toString('base64')}`;
      }
      const given = Object.fromEntries(
        [...login.matchAll(/(\w+)="?([^",]*)/g)].map(([, ...pair]) => pair),
      );
      return (
        given.response ===
        md5(
          [
            md5(`cook:r:${password}`),
            'n',
            given.nc,
            given.cnonce,
            'auth',
            md5(`${method}:${given.uri}`),
          ].join(':'),
        )
      );
    }
    /** Says whether the request may pass, and otherwise refuses it. */
    function admits(role, socket, head) {
      const [method, target] = head.split(' ');
      const prefix = role === 'proxy' ? 'Proxy-' : '';
      const login = new RegExp(`^${prefix}authorization: (.*)`, 'im').exec(head)?.[1];
      const leaked = role === 'site' && /^proxy-authorization/im.test(head) ? ' leaked' : '';
      log.push(
        `${role} ${method} ${target}${login ? ` ${isRight(login, method) ? '+' : '-'}` : ''}${leaked}`,
      );
      if (role !== guard || (login && isRight(login, method))) return true;
      const challenge =
        scheme === 'Digest'
          ? 'Basic realm="r", Digest realm="r",, nonce="n", qop="auth"'
          : `${scheme} realm="r"`;
      socket.write(
        `HTTP/1.1 ${prefix ? 407 : 401} No\r\n${prefix || 'WWW-'}Authenticate: ${challenge}\r\nContent-Length: 0\r\n\r\n`,
      );
      if (hangsUp) socket.end();
      return false;
    }
    async function nextAdmitted(role, socket) {
      for (let head; (head = await kit.raw.readHead(socket.resume()));) {
        if (admits(role, socket, head)) return head;
      }
    }
    async function serveSite(socket) {
      const head = await nextAdmitted('site', socket);
      if (/^upgrade/im.test(head)) socket.resume().write(kit.raw.acceptance(head));
      else if (head) {
        socket
          .resume()
          .end('HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 4\r\n\r\nsoup');
      }
    }
    const { certificate, key } = kit.certificates().server;
    const plain = await kit.listen(kit.load('net').createServer(serveSite));
    const secure = await kit.listen(
      kit.load('tls').createServer({ cert: certificate, key }, serveSite),
    );
    const proxy = await kit.listen(
      kit.load('net').createServer(async socket => {
        const head = await nextAdmitted('proxy', socket);
        if (!head) return;
        const site = kit.rawClient(head.startsWith('CONNECT') ? secure : plain);
        if (head.startsWith('CONNECT')) socket.write('HTTP/1.1 200 OK\r\n\r\n');
        else {
          site.write(
            `${head.replace(/ \w+:\/\/[^/]*/, ' ').replace(/\r\nproxy-authorization.*/i, '')}\r\n\r\n`,
          );
        }
        socket.pipe(site).pipe(socket);
      }),
    );
    return { plain, proxy, ca: kit.certificates().ca, take: () => log.splice(0) };
  }, options);

const RIGHT = 'cook:s%C3%BC%C3%9F%3A%40';
const open = async (session, url) =>
  url.startsWith('ws') ? own(await session.connect(url)).uri : (await session.fetch(url)).url;
const REQUESTS = {
  'http://example.test/a': 'GET http://example.test/a',
  'https://example.test/a': 'CONNECT example.test:443',
  'ws://example.test/a': 'GET ws://example.test/a',
  'wss://example.test/a': 'CONNECT example.test:443',
};
const withoutDefaultPort = log => log.map(line => line.replace(':80/', '/'));

for (const scheme of ['Basic', 'Digest']) {
  for (const hangsUp of [false, true]) {
    const manner = `${scheme}${hangsUp ? ', hanging up' : ''}`;

    test(`a proxy gets its password, and then the site's own URL: ${manner}`, async () => {
      const { proxy, ca, take } = await world({ guard: 'proxy', scheme, hangsUp });
      for (const [url, request] of Object.entries(REQUESTS)) {
        const session = own(
          new Session({ proxy: `http://${RIGHT}@127.0.0.1:${proxy}`, tls: { ca } }),
        );
        for (const challenged of [[`proxy ${request}`], []]) {
          assert.strictEqual(await open(session, url), url);
          assert.deepEqual(withoutDefaultPort(await take()), [
            ...challenged,
            `proxy ${request} +`,
            'site GET /a',
          ]);
        }
      }
    });

    test(`a wrong proxy password is tried once, from the option or from a resolver: ${manner}`, async () => {
      const { proxy, ca, take } = await world({ guard: 'proxy', scheme, hangsUp });
      const address = `http://cook:wrong@127.0.0.1:${proxy}`;
      const [named, resolved] = [
        own(new Session({ proxy: address, tls: { ca } })),
        own(new Session({ tls: { ca } })),
      ];
      resolved.native.set_proxy_resolver(Gio.SimpleProxyResolver.new(address, null));
      for (const session of [named, resolved]) {
        for (const [url, request] of Object.entries(REQUESTS)) {
          const error = await rejects(
            open(session, url),
            'connection',
            /proxy refused its user name and password/,
          );
          assert.deepEqual([error.status, error.message.includes('wrong')], [407, false]);
          assert.deepEqual(withoutDefaultPort(await take()), [
            `proxy ${request}`,
            `proxy ${request} -`,
          ]);
        }
      }
    });

    test(`a site gets the URL's password as UTF-8, once, and a proxy never sees it in the URL: ${manner}`, async () => {
      const { proxy, plain, ca, take } = await world({ guard: 'site', scheme, hangsUp });
      const session = own(new Session({ proxy: `http://127.0.0.1:${proxy}`, tls: { ca } }));
      for (const url of Object.keys(REQUESTS)) {
        assert.strictEqual(await open(session, url.replace('//', `//${RIGHT}@`)), url);
        const log = await take();
        assert.deepEqual(
          [log.filter(line => line.startsWith('site')), log.join().includes('cook')],
          [['site GET /a', 'site GET /a +'], false],
        );
      }
      assert.strictEqual((await fetch(`http://cook:süß:@@127.0.0.1:${plain}/`)).status, 200);
      await take();
      assert.strictEqual((await fetch(`http://cook:wrong@127.0.0.1:${plain}/`)).status, 401);
      assert.strictEqual(
        (await rejects(connect(`ws://cook:wrong@127.0.0.1:${plain}/`), 'handshake')).status,
        401,
      );
      assert.deepEqual(await take(), ['site GET /', 'site GET / -', 'site GET /', 'site GET / -']);
    });
  }
}

test('a proxy that wants a password that was not given, or another kind of login, is asked once', async () => {
  const { proxy, take } = await world({ guard: 'proxy', scheme: 'Negotiate' });
  const [bare, named] = ['', `${RIGHT}@`].map(user =>
    own(new Session({ proxy: `http://${user}127.0.0.1:${proxy}` })),
  );
  assert.strictEqual((await bare.fetch('http://example.test/')).status, 407);
  await rejects(bare.fetch('https://example.test/'), 'connection', /proxy.*407/);
  for (const url of ['http://example.test/', 'https://example.test/']) {
    await rejects(named.fetch(url), 'connection', /kind of login/);
  }
  assert.lengthOf(await take(), 4);
});

test('many requests at once all get through a proxy with a password', async () => {
  const { proxy, ca } = await world({ guard: 'proxy' });
  const session = own(new Session({ proxy: `http://${RIGHT}@127.0.0.1:${proxy}`, tls: { ca } }));
  const urls = Array(4).fill(Object.keys(REQUESTS)).flat();
  assert.deepEqual(await Promise.all(urls.map(url => open(session, url))), urls);
});

test('a program can still answer a challenge with libsoup itself', async () => {
  const { plain } = await world({ guard: 'site', password: 'plain' });
  const session = own(new Session());
  own(signals(session.native)).on('request-queued', message => {
    own(signals(message)).on('authenticate', auth => auth.authenticate('cook', 'plain') ?? true);
  });
  assert.strictEqual((await session.fetch(`http://127.0.0.1:${plain}/`)).status, 200);
  own(await session.connect(`ws://127.0.0.1:${plain}/`));
});

test('the endless body of a challenge is not gathered', async () => {
  for (const status of [401, 407]) {
    const { url } = await peer(
      (kit, code) =>
        kit.httpServer(async (_, response) => {
          response.writeHead(code, {
            'WWW-Authenticate': 'Basic realm="r"',
            'Proxy-Authenticate': 'Basic realm="r"',
          });
          for (let count = 0; count < 400 && !response.destroyed; count++) {
            await new Promise(resolve => response.write(Buffer.alloc(1e6), resolve));
          }
        }),
      status,
    );
    const before = megabytesInUse();
    await rejects((await fetch(url, { maxBodySize: 1000 })).bytes(), 'too-big');
    assert.isBelow(megabytesInUse() - before, 100);
  }
});

for (const status of [200, 403]) {
  test(`a proxy's ${status} to CONNECT sets no policy or cookie, and the proxy sees no cookie`, async () => {
    const { proxy, ca, heads } = await peer(async (kit, answer) => {
      const site = await kit.httpServer(
        ({ headers, url }, response) => {
          response.writeHead(200, {
            'Connection': 'close',
            'Set-Cookie': 'site=secret; Secure',
            ...(url === '/policy' && { 'Strict-Transport-Security': 'max-age=1000' }),
          });
          response.end(headers.cookie ?? '');
        },
        { tls: 'server' },
      );
      const seen = [];
      // Every second request gets `answer`, and tries to undo what the site has said.
      const server = await kit.rawServer((socket, head) => {
        const count = seen.push(head);
        const code = count % 2 === 0 ? answer : 200;
        socket.write(
          `HTTP/1.1 ${code} So\r\nSet-Cookie: site=forged; Secure\r\n` +
            `Strict-Transport-Security: max-age=${count < 3 ? 1000 : 0}\r\n\r\n`,
        );
        if (code === 200) socket.pipe(kit.rawClient(site.port)).pipe(socket);
        else socket.resume().end();
      });
      return { proxy: server.http, ca: kit.certificates().ca, heads: () => seen.splice(0) };
    }, status);

    for (const open of ['fetch', 'connect']) {
      const session = own(new Session({ proxy, tls: { ca }, cookies: true }));
      const cookie = async path => (await session.fetch(`https://example.test${path}`)).text();
      const attempt = () => session[open]('https://example.test/').catch(() => null);
      assert.strictEqual(await cookie('/'), '');
      await attempt();
      assert.isFalse(session.hsts.willUpgradeHost('example.test'));
      assert.strictEqual(await cookie('/policy'), 'site=secret');
      await attempt();
      assert.isTrue(session.hsts.willUpgradeHost('example.test'));
      assert.deepEqual(
        (await heads()).map(head => /cookie/i.test(head)),
        [false, false, false, false],
      );
    }
  });
}

await serve();
