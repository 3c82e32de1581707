import { HSTSEnforcer, HSTSPolicy, promisify, Session } from 'tureen';
import {
  assert,
  collect,
  expectLog,
  hasCompanion,
  load,
  own,
  peer,
  rejects,
  runtime,
  serve,
  sleep,
  test,
  throws,
  until,
} from '../harness/spec.js';

/**
 * Plain and TLS servers on ports 80 and 443 of every name, by way of a proxy. Each answers with its
 * scheme.
 */
async function world({ tls = 'server', ...options } = {}) {
  const { proxy, ca } = await peer(async (kit, certificate) => {
    const ports = {};
    for (const [port, scheme, name] of [
      [80, 'http', undefined],
      [443, 'https', certificate],
    ]) {
      const server = await kit.wsServer({ tls: name }, socket => socket.send(scheme));
      server.wss.options.server.on('request', (request, response) => {
        const query = new URL(request.url, 'http://host').searchParams;
        response
          .writeHead(
            query.has('to') ? 302 : 200,
            [...query].flatMap(([key, value]) => [
              key === 'to' ? 'Location' : 'Strict-Transport-Security',
              value,
            ]),
          )
          .end(scheme);
      });
      server.wss.on(
        'headers',
        (headers, { url }) =>
          url.includes('sts') && headers.push('Strict-Transport-Security: max-age=60'),
      );
      ports[port] = server.port;
    }
    return { proxy: (await kit.proxy(ports)).url, ca: kit.certificates().ca };
  }, tls);
  const { acceptCertificate, ...rest } = options;
  const session = own(new Session({ proxy, tls: { ca, acceptCertificate }, ...rest }));
  const get = async url => (await session.fetch(url)).text();
  return {
    session,
    get,
    hsts: session.hsts,
    schemeOf: host => get(`http://${host}/`),
    teach: (header, origin = 'https://example.test') =>
      get(`${origin}/?sts=${encodeURIComponent(header)}`),
  };
}

const policy = (domain, more) => new HSTSPolicy({ domain, maxAge: 60, ...more });

test('a policy is learned from HTTPS and never from plain HTTP, and upgrades http: and ws:', async () => {
  const { session, hsts, schemeOf, teach } = await world();
  await teach('max-age=60', 'http://example.test');
  assert.strictEqual(await schemeOf('example.test'), 'http');
  assert.isFalse(own(await session.connect('ws://example.test/')).hstsEnforced);

  await teach('max-age=60');
  assert.include(hsts.getPolicies()[0], {
    domain: 'example.test',
    maxAge: 60,
    includeSubdomains: false,
    isSessionPolicy: false,
    isExpired: false,
  });
  await collect();
  const response = await session.fetch('http://example.test/a%2Fb?c=%26');
  assert.deepEqual(
    [await response.text(), response.hstsEnforced, response.url],
    ['https', true, 'https://example.test/a%2Fb?c=%26'],
  );
  const socket = own(await session.connect('ws://example.test/'));
  assert.deepEqual(
    [...(await socket.once('message')), socket.hstsEnforced, socket.uri],
    ['https', true, 'wss://example.test/'],
  );
  assert.strictEqual(await schemeOf('other.test'), 'http');
});

test('a policy is learned from a redirect and a WebSocket handshake, and applies after a redirect', async () => {
  const { session, hsts, get } = await world();
  assert.strictEqual(
    await get('https://example.test/?sts=max-age%3D60&to=http://example.test/'),
    'https',
  );
  const response = await session.fetch('http://other.test/?to=http://example.test/');
  assert.deepEqual([await response.text(), response.hstsEnforced], ['https', true]);
  own(await session.connect('wss://other.test/?sts'));
  assert.isTrue(hsts.hasValidPolicy('other.test'));
});

test('subdomains are covered only when told', async () => {
  const { hsts, schemeOf, teach } = await world();
  for (const [header, scheme] of [
    ['max-age=60', 'http'],
    ['max-age="60"; INCLUDESUBDOMAINS', 'https'],
  ]) {
    await teach(header);
    for (const host of ['www.example.test', 'a.sub.example.test', 'www.example.test.']) {
      assert.deepEqual(
        [await schemeOf(host), hsts.willUpgrade(host), hsts.hasValidPolicy(host)],
        [scheme, scheme === 'https', false],
        host,
      );
    }
  }
  assert.isFalse(hsts.willUpgrade('badexample.test'));
});

test('a policy expires, and goes with max-age=0, also over an upgraded request', async () => {
  const { hsts, schemeOf, teach } = await world();
  await teach('max-age=1');
  assert.strictEqual(await schemeOf('example.test'), 'https');
  await sleep(2100);
  assert.deepEqual([await schemeOf('example.test'), hsts.getDomains()], ['http', []]);
  await teach('max-age=60');
  await teach('max-age=0', 'http://example.test');
  assert.deepEqual([await schemeOf('example.test'), hsts.getDomains()], ['http', []]);
});

test('invalid headers, and headers from an address, are ignored; only the first counts', async () => {
  const { hsts, teach, get } = await world();
  for (const header of [
    '',
    'max-age',
    'max-age=',
    'max-age=-1',
    'max-age=1x',
    'max-age=1; max-age=2',
    'includeSubDomains',
  ]) {
    await teach(header);
  }
  await teach('max-age=60', 'https://127.0.0.1');
  assert.deepEqual(hsts.getDomains(true), []);
  await get('https://example.test/?a=max-age%3D7&b=max-age%3D8');
  assert.strictEqual(hsts.getPolicies()[0].maxAge, 7);
});

test('for a known host no certificate exception is honoured, and none teaches a policy', async () => {
  const asked = [];
  const { session, hsts, get, teach } = await world({
    tls: 'selfSigned',
    acceptCertificate: untrusted => asked.push(untrusted) > 0,
  });
  assert.strictEqual(await teach('max-age=60'), 'https');
  assert.deepInclude(asked[0], { host: 'example.test', problems: ['unknown-ca'] });
  assert.deepEqual(hsts.getDomains(true), []);

  // The connection that was accepted is still in the pool.
  hsts.setPolicy(policy('example.test', { includeSubdomains: true }));
  for (const url of [
    'https://example.test/',
    'http://example.test/',
    'https://www.example.test/',
    'https://xn--abc-.example.test/',
  ]) {
    await rejects(get(url), 'tls');
  }
  await rejects(get('http://xn--0.example.test/'), 'invalid-argument');
  await rejects(session.connect('ws://example.test/'), 'tls');
  assert.lengthOf(asked, 1);
});

test('every spelling of a domain names one policy, in lookups and in enforcement', async () => {
  const spellings = [
    'bücher.test',
    'BÜCHER.Test',
    'bücher.test.',
    'xn--bcher-kva.test',
    'XN--BCHER-KVA.TEST.',
    'bu\u0308cher\u3002test',
  ];
  const { hsts, schemeOf, teach } = await world();
  for (const given of spellings) {
    hsts.setPolicy(policy(given));
    assert.deepEqual(hsts.getDomains(), ['bücher.test']);
    for (const asked of spellings) {
      assert.deepEqual(
        [hsts.hasValidPolicy(asked), await schemeOf(asked)],
        [true, 'https'],
        `${given} ${asked}`,
      );
    }
    assert.isTrue(hsts.removePolicy(given));
    assert.strictEqual(await schemeOf('bücher.test'), 'http');
  }
  await teach('max-age=60', 'https://EXAMPLE.test.');
  assert.deepEqual(hsts.getDomains(), ['example.test']);
});

test('an address, an empty name or a URL is no domain', () => {
  const hsts = new HSTSEnforcer();
  for (const name of [
    '',
    '.',
    'a..b',
    '.a',
    '127.0.0.1',
    '127.0.0.1.',
    '0x7f.1',
    '::1',
    '[::1]',
    'https://a.test',
    'a.test/',
    'a.test:443',
    'a b',
    '*.a.test',
    'a\0',
    'xn--',
    `${'a'.repeat(64)}.test`,
    null,
    1,
  ]) {
    for (const use of [
      policy,
      HSTSPolicy.session,
      ...['hasValidPolicy', 'willUpgrade', 'setSessionPolicy', 'removePolicy'].map(method =>
        hsts[method].bind(hsts),
      ),
    ]) {
      throws(() => use(name), 'invalid-argument');
    }
  }
  for (const more of [
    { maxAge: -1 },
    { maxAge: 1.5 },
    { maxAge: '1' },
    { maxAge: undefined },
    { includeSubDomains: true },
    { expires: 5 },
    { expires: new Date(NaN) },
  ]) {
    throws(() => policy('a.test', more), 'invalid-argument');
  }
  throws(() => hsts.setPolicy({ domain: 'a.test', maxAge: 1 }), 'invalid-argument');
});

test('a huge max-age stays a stored policy, given or learned', async () => {
  const { hsts, teach } = await world();
  hsts.setPolicy(policy('other.test', { maxAge: 999_999_999_999 }));
  await teach(`max-age=${'9'.repeat(40)}`);
  assert.deepEqual(
    hsts
      .getPolicies(false)
      .map(each => [each.isSessionPolicy, each.expires.getUTCFullYear() > 5000]),
    [
      [false, true],
      [false, true],
    ],
  );
  assert.lengthOf(hsts.native.get_domains(false), 2);
});

test('session policies are listed when asked for, enforced, and can be removed and set again', async () => {
  const { hsts, schemeOf } = await world();
  hsts.setPolicy(policy('other.test'));
  hsts.setSessionPolicy('example.test', true);
  assert.deepEqual(
    [hsts.getDomains(), hsts.getDomains(true), hsts.isPersistent()],
    [['other.test'], ['example.test', 'other.test'], false],
  );
  assert.isTrue(hsts.getPolicies(true)[0].equals(HSTSPolicy.session('example.test', true)));
  assert.strictEqual(await schemeOf('www.example.test'), 'https');

  assert.deepEqual(
    [
      hsts.removePolicy('example.test'),
      hsts.removePolicy('example.test'),
      await schemeOf('example.test'),
    ],
    [true, false, 'http'],
  );
  hsts.setSessionPolicy('example.test');
  assert.deepEqual(
    [await schemeOf('example.test'), await schemeOf('www.example.test')],
    ['https', 'http'],
  );
});

test('changed tells additions, replacements and removals, and its listener may set policies', async () => {
  const { hsts, teach } = await world();
  const log = [];
  hsts.on(
    'changed',
    (_, after) => after?.domain === 'example.test' && hsts.setSessionPolicy('other.test'),
  );
  hsts.on('changed', (...pair) =>
    log.push(pair.map(each => each && `${each.domain} ${each.maxAge}`)),
  );
  await teach('max-age=60');
  hsts.setPolicy(policy('example.test', { maxAge: 90 }));
  hsts.removePolicy('example.test');
  assert.deepEqual(log, [
    [null, 'example.test 60'],
    [null, 'other.test 0'],
    ['example.test 60', 'example.test 90'],
    ['example.test 90', null],
  ]);

  const changed = hsts.once('changed');
  hsts.native.set_policy(load('Soup', '3.0').HSTSPolicy.new('Native.test', 5, false));
  assert.strictEqual((await changed)[1].domain, 'native.test');
});

test('libsoup consults the three overrides of a subclass', async () => {
  const log = [];
  class Preloaded extends HSTSEnforcer {
    hasValidPolicy(domain) {
      if (domain === 'sub.example.test') this.setSessionPolicy('no.test');
      return domain === 'example.test' || super.hasValidPolicy(domain);
    }

    isPersistent = () => true;

    changed(before, after) {
      log.push([before, after.domain]);
    }
  }
  const { hsts, schemeOf, teach } = await world({ hsts: new Preloaded() });
  await collect();
  assert.deepEqual(
    [
      hsts.native.has_valid_policy('example.test'),
      hsts.native.has_valid_policy('other.test'),
      hsts.native.is_persistent(),
    ],
    [true, false, true],
  );
  assert.deepEqual(
    [await schemeOf('EXAMPLE.test.'), await schemeOf('other.test')],
    ['https', 'http'],
  );
  await teach('max-age=60', 'https://other.test');
  assert.deepEqual([await schemeOf('other.test'), log], ['https', [[null, 'other.test']]]);

  // An override that throws, here by setting a policy under libsoup's lock, fails to the safe side.
  expectLog('from inside hasValidPolicy');
  assert.strictEqual(await schemeOf('sub.example.test'), 'https');
});

test('requests made with libsoup itself obey policies and overrides, and teach policies', async () => {
  class Preloaded extends HSTSEnforcer {
    hasValidPolicy(domain) {
      return domain === 'example.test' || super.hasValidPolicy(domain);
    }
  }
  const Soup = load('Soup', '3.0');
  const { session, hsts } = await world({ hsts: new Preloaded() });
  const foreign = new Soup.Session({
    proxy_resolver: session.native.get_proxy_resolver(),
    tls_database: session.native.get_tls_database(),
  });
  own(() => foreign.abort());
  foreign.add_feature(hsts.native);
  const get = async (native, url) =>
    String.fromCharCode(
      ...(await promisify(native, 'send_and_read')(Soup.Message.new('GET', url), 0)).get_data(),
    );

  for (const url of ['http://example.test/', 'http://other.test/?to=http://example.test/']) {
    assert.strictEqual(await get(session.native, url), 'https');
  }
  assert.strictEqual(
    await get(foreign, 'http://example.test/'),
    runtime === 'gjs' || hasCompanion ? 'https' : 'http',
  );

  assert.strictEqual(await get(foreign, 'http://other.test/'), 'http');
  await get(foreign, 'https://other.test/?sts=max-age%3D60');
  assert.deepEqual(
    [hsts.getDomains(), await get(foreign, 'http://other.test/')],
    [['other.test'], 'https'],
  );
});

test('jobs and listeners may set policies while libsoup reports a change', async () => {
  const [hsts, { HSTSPolicy: NativePolicy }] = [new HSTSEnforcer(), load('Soup', '3.0')];
  hsts.on(
    'changed',
    (_, after) =>
      after.domain === 'first.test' && hsts.native.set_session_policy('listener.test', false),
  );
  setTimeout(() => {
    Promise.resolve().then(() => {
      hsts.setPolicy(policy('job.test'));
      hsts.native.set_policy(NativePolicy.new('native-job.test', 60, false));
    });
    hsts.native.set_policy(NativePolicy.new('first.test', 60, false));
  });
  await until(() => hsts.getDomains(true).length === 4);
  assert.deepEqual(hsts.native.get_domains(true).sort(), [
    'first.test',
    'job.test',
    'listener.test',
    'native-job.test',
  ]);
});

test('HSTS can be turned off, and an enforcer shared', async () => {
  const off = await world({ hsts: false });
  await off.teach('max-age=60');
  assert.deepEqual([off.hsts, await off.schemeOf('example.test')], [null, 'http']);

  const first = await world();
  const second = await world({ hsts: first.hsts });
  await first.teach('max-age=60');
  first.session.destroy();
  assert.strictEqual(await second.schemeOf('example.test'), 'https');
});

test('a policy comes back from JSON as it was', () => {
  const init = { domain: 'soup.test', maxAge: 60, includeSubdomains: true };
  for (const expires of [new Date(5000), undefined, null]) {
    const policy = new HSTSPolicy({ ...init, expires });
    const copy = new HSTSPolicy(JSON.parse(JSON.stringify(policy)));
    assert.deepEqual([copy.equals(policy), copy.isExpired], [true, !!expires]);
  }
  throws(() => new HSTSPolicy({ ...init, expires: '1' }), 'invalid-argument');
});

await serve();
