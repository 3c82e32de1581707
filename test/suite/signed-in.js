// What a client that runs for weeks needs: fresh headers, a policy for retries, and a log.
import {
  connect,
  HttpClient,
  HttpSession,
  multipart,
  Scope,
  withCookies,
  withLog,
  withLogins,
  withRetry,
} from 'tureen';
import { site } from '../harness/sites.js';
import { assert, expectLog, own, peer, rejects, serve, test, throws } from '../harness/spec.js';

const echoHeaders = () => site(({ headers }, response) => response.end(JSON.stringify(headers)));

for (const Client of [HttpClient, HttpSession]) {
  test(`${Client.name} asks its function for headers, for each request to its own origin`, async () => {
    const [home, other] = [await echoHeaders(), await echoHeaders()];
    const away = await site(({ url }, response) =>
      response.writeHead(302, { Location: url.slice(2) }).end(),
    );
    let count = 0;
    const headers = async () => ({ 'X-Token': ++count, 'Accept': 'a/b' });
    const api = own(new Client({ baseUrl: home.url, headers }));
    assert.include(await api.json('/'), { 'x-token': '1', 'accept': 'a/b' });
    assert.include(await api.json('/', { headers: { 'X-Token': 'own' } }), { 'x-token': 'own' });
    assert.notProperty(await api.json(other.url), 'x-token');
    assert.equal(count, 2);
    assert.notProperty(
      await own(new Client({ headers })).json(`${away.url}/?${other.url}`),
      'x-token',
    );
  });

  test(`null leaves out a header that ${Client.name} would send`, async () => {
    const { url } = await echoHeaders();
    for (const headers of [{ Authorization: 'a' }, () => ({ Authorization: 'a' })]) {
      const without = { 'authorization': null, 'User-Agent': null, 'Accept': null };
      const sent = await own(new Client({ headers })).json(url, { headers: without });
      assert.doesNotHaveAnyKeys(sent, ['authorization', 'user-agent', 'accept']);
    }
  });

  test(`null in the headers of ${Client.name} leaves a default out, unless a request sets it`, async () => {
    const { url } = await echoHeaders();
    const without = { 'User-Agent': null, 'Accept': null };
    for (const headers of [without, () => without]) {
      const api = own(new Client({ headers }));
      assert.doesNotHaveAnyKeys(await api.json(url), ['user-agent', 'accept']);
      assert.equal((await api.json(url, { headers: { Accept: 'a/b' } })).accept, 'a/b');
    }
  });

  test(`${Client.name} sends a number in a form`, async () => {
    const { url } = await site(({ body }, response) => response.end(body));
    const options = { method: 'POST', form: { expires: 3600, fresh: true } };
    assert.equal((await own(new Client()).request(url, options)).text(), 'expires=3600&fresh=true');
  });
}

test('neither the function nor a layer replaces the Content-Type of a multipart body', async () => {
  const { url } = await echoHeaders();
  const headers = () => ({ 'Content-Type': 'application/json' });
  const layer = (request, next) => next({ ...request, headers: headers() });
  for (const settings of [{ headers }, { use: [layer] }]) {
    const options = { method: 'POST', body: multipart({ a: 'b' }) };
    const sent = await own(new HttpSession(settings)).json(url, options);
    assert.match(sent['content-type'], /^multipart\/form-data; boundary=/);
  }
});

test("a WebSocket's handshake gets the function's headers", async () => {
  const { url } = await peer(kit =>
    kit.wsServer({}, (socket, { headers }) => socket.send(headers.authorization)),
  );
  const session = own(new HttpClient({ headers: () => ({ Authorization: 'fresh' }) }));
  assert.deepEqual(await (await connect(url, { session })).once('message'), ['fresh']);
});

test('a function for headers that throws, hangs or gives nonsense fails the request', async () => {
  const server = await echoHeaders();
  const ask = (headers, options) => own(new HttpClient({ headers })).json(server.url, options);
  const locked = new Error('The keyring is locked');
  assert.equal(await ask(() => Promise.reject(locked)).catch(error => error), locked);
  for (const given of [5, { A: 'a\nb' }, { 'a b': 'c' }]) {
    await rejects(
      ask(() => given),
      'invalid-argument',
    );
  }
  let inner;
  const hang = ({ signal }) => new Promise(() => (inner = signal));
  await rejects(ask(hang, { timeout: 10 }), 'timeout');
  assert.isTrue(inner.aborted);
  const scope = new Scope();
  const aborted = rejects(ask(hang, { signal: scope.signal }), 'AbortError');
  scope.destroy();
  await aborted;
  assert.isEmpty(await server.seen());
});

const failing = () => site(({ url }, response) => response.writeHead(Number(url.slice(1))).end());

test('a policy sets the delays between tries', async () => {
  const server = await failing();
  const api = own(new HttpClient({ use: [withRetry({ limit: 2, minDelay: 450, maxDelay: 450 })] }));
  await rejects(api.json(`${server.url}/503`), 'http');
  const [first, second, third, ...rest] = (await server.seen()).map(({ time }) => time);
  assert.isAtLeast(Math.min(second - first, third - second), 445);
  assert.isEmpty(rest);
});

test("a policy chooses the methods and statuses, and a request's own settings go on top", async () => {
  const server = await failing();
  const retry = { minDelay: 1, methods: ['post'], statuses: [409] };
  const api = own(new HttpSession({ baseUrl: server.url, retry }));
  async function tries(status, options) {
    const before = (await server.seen()).length;
    await api.request(status, { method: 'POST', ...options });
    return (await server.seen()).length - before;
  }
  assert.deepEqual(
    [
      await tries('409'),
      await tries('503'),
      await tries('409', { method: 'GET' }),
      await tries('409', { retry: 4 }),
      await tries('503', { retry: { statuses: [503] } }),
    ],
    [3, 1, 1, 5, 3],
  );
});

test('a policy that makes no sense is refused', async () => {
  const api = own(new HttpClient({ use: [withRetry(1)] }));
  for (const retry of [
    '2',
    [],
    { limit: -1 },
    { minDelay: 0 },
    { minDelay: 5, maxDelay: 4 },
    { methods: 'GET' },
    { methods: ['G T'] },
    { statuses: [99] },
    { tries: 1 },
  ]) {
    throws(() => withRetry(retry), 'invalid-argument');
    throws(() => new HttpSession({ retry }), 'invalid-argument');
    await rejects(api.json('http://127.0.0.1:1/', { retry }), 'invalid-argument');
  }
});

const asking = () =>
  site(({ url }, response) =>
    response.writeHead(429, Object.fromEntries(new URL(url, 'http://a').searchParams)).end(),
  );

test('a pause that would outlast the timeout gives the reply at once', async () => {
  const server = await asking();
  const api = own(new HttpClient({ use: [withRetry(2)] }));
  const options = { query: { 'Retry-After': 30 }, timeout: 20_000 };
  assert.include(await rejects(api.json(server.url, options), 'http'), {
    status: 429,
    retryAfter: 30_000,
  });
  assert.lengthOf(await server.seen(), 1);
});

test("a Retry-After date is read in all three forms, and measured by the server's clock", async () => {
  const [server, api] = [await asking(), own(new HttpClient())];
  for (const date of [
    'Sun, 06 Nov 1994 08:49:37 GMT',
    'Sunday, 06-Nov-94 08:49:37 GMT',
    'Sun Nov  6 08:49:37 1994',
  ]) {
    const query = { 'Retry-After': date, 'Date': 'Sun, 06 Nov 1994 08:49:00 GMT' };
    assert.equal((await rejects(api.json(server.url, { query }), 'http')).retryAfter, 37_000, date);
  }
});

test('an error names its request or its socket, and has the whole of a long complaint', async () => {
  const server = await site(({ url }, response) => {
    if (url === '/long') response.writeHead(422, { 'X-Left': 0 }).end('field,'.repeat(5000));
  });
  const api = own(new HttpClient({ baseUrl: server.url }));
  const { body, headers } = await rejects(api.json('long'), 'http');
  assert.deepEqual([body.length, headers.get('x-left')], [30_000, '0']);
  await rejects(api.json('slow?key=1', { timeout: 20 }), 'timeout', /^GET http.*\/slow timed out/);
  const daemon = own(new HttpClient({ socketPath: '/no/such.sock' }));
  await rejects(daemon.json('http://localhost/'), 'connection', /\/no\/such\.sock/);
});

test('withLog writes each request and reply, and no secret', async () => {
  const server = await site(({ url }, response) =>
    url.startsWith('/a')
      ? response.writeHead(302, { 'Location': '/b?SECRET', 'Set-Cookie': 'id=SECRET' }).end()
      : response.end('"SECRET"'),
  );
  const log = [];
  const use = [withLog(line => log.push(line)), withCookies(), withLogins()];
  const api = own(new HttpClient({ use, headers: { Authorization: 'SECRET' } }));
  await api.json(`${server.url.replace('//', '//me:SECRET@')}/a?key=SECRET&SECRET==#SECRET`, {
    method: 'POST',
    json: 'SECRET',
  });
  const closed = `http://127.0.0.1:${await peer(kit => kit.closedPort())}`;
  await rejects(api.json(closed), 'connection');
  assert.deepEqual(
    log.map(line => line.replace(server.url, '').replace(/\d+ ms/, 'N ms')),
    [
      '→ POST /a?key=…&…',
      '← 302 POST /a?key=…&… (N ms)',
      '→ GET /b?…',
      '← 200 GET /b?… (N ms)',
      `→ GET ${closed}/`,
      `← connection GET ${closed}/ (N ms)`,
    ],
  );
});

test('a log that throws does not fail the request', async () => {
  const { url } = await echoHeaders();
  expectLog('The log is full');
  const api = own(new HttpClient({ use: [withLog(() => assert.fail('The log is full'))] }));
  assert.isTrue((await api.request(url)).ok);
  throws(() => withLog('file'), 'invalid-argument');
});

test('a headers function that fails is not asked again by withRetry', async () => {
  let count = 0;
  const headers = () => Promise.reject(new Error(`Cancelled ${++count}`));
  const api = own(new HttpClient({ headers, use: [withRetry({ limit: 3, minDelay: 1 })] }));
  await rejects(api.json((await echoHeaders()).url), 'Error', /Cancelled 1/);
});

test("a short Retry-After gives the reply at once if the policy's wait would outlast the timeout", async () => {
  const server = await asking();
  const api = own(new HttpClient({ use: [withRetry({ minDelay: 30_000 })] }));
  const options = { query: { 'Retry-After': 1 }, timeout: 20_000 };
  assert.include(await rejects(api.json(server.url, options), 'http'), { retryAfter: 1000 });
});

await serve();
