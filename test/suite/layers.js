// Layers of the program's own, and how Tureen's fit together.
import {
  connect,
  download,
  HSTSEnforcer,
  HSTSPolicy,
  HttpClient,
  HttpSession,
  lines,
  Session,
  withCache,
  withCookies,
  withHsts,
  withLogins,
  withProxy,
  withRetry,
  withTls,
  withUploads,
} from 'tureen';
import { folder, site } from '../harness/sites.js';
import {
  assert,
  gather,
  leavesNoSocket,
  own,
  peer,
  rejects,
  serve,
  sleep,
  test,
  throws,
} from '../harness/spec.js';

const using = (server, ...use) => own(new HttpClient({ baseUrl: server.url, use }));
const echo = ({ method, url, headers, body }, response) =>
  response.end(JSON.stringify([method, url, headers['x-trail'], String(body)]));

async function renew(request, next) {
  const reply = await next(request);
  if (reply.status !== 401) return reply;
  request.headers.set('Authorization', 'new');
  return next(request);
}

test("a program's layers run in their order, and may change all of a request", async () => {
  const server = await site(echo);
  const trail = [];
  const mark = name => async (request, next) => {
    request.headers.set('X-Trail', `${request.headers.get('x-trail')} ${name}`);
    const reply = await next(request);
    trail.push(`${name} ${reply.status} ${reply.url}`);
    return reply;
  };
  function rewrite(request, next) {
    assert.deepEqual(
      [request.method, request.url, request.body.length],
      ['PUT', `${server.url}/a?b=1`, 2],
    );
    return next({ ...request, method: 'POST', url: '/moved', body: 'changed' });
  }
  const options = { method: 'put', query: { b: 1 }, body: 'hi', headers: { 'X-Trail': 'own' } };
  assert.deepEqual(await using(server, mark('a'), rewrite, mark('b')).json('a', options), [
    'POST',
    '/moved',
    'own a b',
    'changed',
  ]);
  assert.deepEqual(trail, [`b 200 ${server.url}/moved`, `a 200 ${server.url}/moved`]);
});

test('a layer can send again, and a reply that it drops frees its connection at once', async () => {
  const server = await site(({ headers }, response) =>
    headers.authorization ? response.end('1') : response.writeHead(401).write('never ends'),
  );
  // These are more than a host's connections.
  const api = using(server, renew);
  const all = await Promise.all(
    Array.from({ length: 20 }, () => api.json('/', { timeout: 60_000 })),
  );
  assert.deepEqual(all, Array(20).fill(1));

  for (const after of [() => ({ json: 2 }), () => JSON.parse('{')]) {
    const replacing = using(server, (request, next) => next(request).then(after));
    await leavesNoSocket(() =>
      replacing.json('/').catch(error => assert.equal(error.name, 'SyntaxError')),
    );
  }
});

test('a layer can answer by itself, on any kind of client and for any kind of call', async () => {
  const server = await site(echo);
  const answer = ({ url }) =>
    url.endsWith('/gone')
      ? { status: 410, headers: { 'X-Why': 'sold' }, body: 'No' }
      : { json: [1] };
  const [api, session] = [using(server, answer), own(new HttpSession({ use: [answer] }))];
  assert.deepEqual(await api.json('/'), [1]);
  assert.deepEqual(await gather(lines(await api.stream('/'))), ['[1]']);
  const error = await rejects(api.json('/gone'), 'http');
  assert.deepEqual([error.status, error.headers.get('x-why'), error.body], [410, 'sold', 'No']);

  const response = await session.fetch(server.url);
  assert.deepEqual(
    [response.statusText, [...response.headers], await response.text()],
    ['OK', [['content-type', 'application/json']], '[1]'],
  );
  const disk = await folder();
  await download('/', `${disk.path}/file`, { session: api });
  assert.equal(await disk.read('file'), '[1]');
  assert.equal((await rejects(connect('/gone', { session: api }), 'handshake')).status, 410);

  async function* body() {
    yield* ['a\n', '', 'b\n'];
  }
  const streaming = using(server, () => ({ body: body() }), withUploads());
  assert.deepEqual(await gather(lines(await streaming.stream('/'))), ['a', 'b']);
  assert.isEmpty(await server.seen());
});

test("a layer sees a WebSocket's handshake, and can send that again", async () => {
  const { url } = await peer(kit =>
    kit.wsServer({ verifyClient: ({ req }) => req.headers.authorization === 'new' }),
  );
  const statuses = [];
  const log = async (request, next) => {
    const reply = await next(request);
    statuses.push(reply.status);
    return reply;
  };
  const socket = await own(new Session({ use: [renew, log] })).connect(url);
  socket.send('in');
  assert.deepEqual([await socket.once('message'), statuses], [['in'], [401, 101]]);

  const dropping = own(
    new HttpClient({ use: [renew, (request, next) => next(request).then(() => ({}))] }),
  );
  await leavesNoSocket(() =>
    rejects(connect(url, { session: dropping, headers: { Authorization: 'new' } }), 'handshake'),
  );
});

test('what a layer passes on or answers is checked, and one that hangs is timed out', async () => {
  const server = await site(echo);
  for (const layer of [
    (request, next) => next({ ...request, url: 'http:///' }),
    (request, next) => next({ ...request, url: 'file:///etc/passwd' }),
    (request, next) => next({ ...request, method: 'GET /' }),
    (request, next) => next({ ...request, body: 'a' }),
    (request, next) => next({ ...request, headers: { 'Transfer-Encoding': 'chunked' } }),
    (_, next) => next(),
    request => request.headers.set('A', 'b\r\nC: d'),
    () => undefined,
    () => ({ status: 99 }),
    () => ({ text: 'a' }),
  ]) {
    await rejects(using(server, layer).request('/'), 'invalid-argument');
  }
  let signal;
  const hanging = using(server, request => new Promise(() => ({ signal } = request)));
  await rejects(hanging.request('/', { timeout: 50 }), 'timeout');
  assert.equal(signal.reason.code, 'timeout');
  assert.isEmpty(await server.seen());
});

test('an abort fails the body that a layer streams, whether that is slow or silent', async () => {
  async function* body(pause) {
    for (let count = 0; count < 100; count++) yield await pause().then(() => 'x');
  }
  for (const pause of [() => sleep(50), () => new Promise(() => {})]) {
    const api = own(new HttpClient({ use: [() => ({ body: body(pause) }), withUploads()] }));
    await rejects(api.request('http://example.test/', { timeout: 120 }), 'timeout');
  }
});

test('a request that a layer has changed is judged as it is sent', async () => {
  const server = await site(({ method, body }, response) =>
    method === 'POST' ? response.destroy() : response.end(body),
  );
  const change = more => (request, next) => next({ ...request, ...more });
  await rejects(using(server, change({ method: 'POST' }), withRetry(2)).request('/'), 'connection');
  assert.lengthOf(await server.seen(), 1);
  const session = own(new HttpSession({ use: [change({ body: '1' })] }));
  assert.equal(await session.json(server.url, { method: 'PATCH' }), 1);
});

test("a program's layer is above retries and redirects, wherever it is in use", async () => {
  const server = await site(({ url }, response, count) => {
    if (count === 1) response.writeHead(503).end();
    else if (url === '/') response.writeHead(302, { location: '/end' }).end();
    else if (count === 3) {
      response.writeHead(200, { 'Content-Length': 9 }).write('[', () => response.destroy());
    } else response.end('[1]');
  });
  const statuses = [];
  const log = (request, next) => next(request).then(reply => statuses.push(reply.status) && reply);
  assert.deepEqual(await using(server, withRetry(2), log).json('/'), [1]);
  // The second is the try after the body that was cut off.
  assert.deepEqual([statuses, (await server.seen()).length], [[200, 200], 5]);
});

test("Tureen's layers take their places whatever their order, so the cache keys on what is sent", async () => {
  const server = await site(
    ({ url, headers }, response) => {
      if (url.startsWith('/as')) response.setHeader('Set-Cookie', `user=${url.slice(3)}; Secure`);
      else response.setHeader('Cache-Control', 'private, max-age=600');
      response.end(JSON.stringify(headers.cookie ?? 'nobody'));
    },
    { tls: 'server' },
  );
  const hsts = new HSTSEnforcer();
  hsts.setPolicy(new HSTSPolicy({ domain: 'localhost', maxAge: 60 }));
  const use = [
    withCache((await folder()).path),
    withTls({ ca: server.ca }),
    withCookies(),
    withHsts(hsts),
  ];
  const api = own(new HttpClient({ baseUrl: `http://localhost:${server.port}`, use }));
  const answers = [];
  for (const user of ['a', 'b']) {
    await api.json(`/as${user}`);
    answers.push(await api.json('/me'), await api.json('/me'));
  }
  assert.deepEqual(answers, ['user=a', 'user=a', 'user=b', 'user=b']);
  assert.lengthOf(await server.seen(), 4);
});

test('a session takes a layer in place of a default, but not beside its option or its twin', async () => {
  const server = await site((_, response, count) =>
    response.writeHead(count % 2 ? 503 : 200).end(),
  );
  assert.isTrue(
    (await own(new HttpSession({ use: [withRetry(1), withLogins()] })).fetch(server.url)).ok,
  );
  const hsts = new HSTSEnforcer();
  assert.strictEqual(own(new Session({ use: [withHsts(hsts)] })).hsts, hsts);
  for (const make of [
    () => new HttpSession({ retry: 1, use: [withRetry(1)] }),
    () => new HttpClient({ use: [withTls({}), withTls({})] }),
    () => new HttpClient({ socketPath: '/a', use: [withProxy('http://a')] }),
    () => withRetry(-1),
    () => withHsts({}),
    () => withCookies(true),
    () => withCache(),
    () => withProxy('ftp://a'),
    () => withTls({ verify: false }),
  ]) {
    throws(make, 'invalid-argument');
  }
  throws(
    () => new HttpClient({ use: [withProxy('http://a:b@c')] }),
    'invalid-argument',
    /withLogins/,
  );
});

test("a layer's header does not follow a redirect to another origin", async () => {
  const other = await site(({ headers }, response) => response.end(JSON.stringify(headers)));
  const { url } = await site((request, response) =>
    response.writeHead(307, { Location: request.url.slice(1) }).end(),
  );
  function addKey(request, next) {
    request.headers.set('X-Api-Key', 'secret');
    return next(request);
  }
  const api = own(new HttpClient({ use: [addKey] }));
  const headers = await api.json(`${url}/${other.url}`, { method: 'POST', json: 1 });
  assert.deepEqual(
    [headers['x-api-key'], headers['content-type']],
    [undefined, 'application/json'],
  );
});

await serve();
