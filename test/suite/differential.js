// Sends the same generated requests through Tureen and through Node's fetch, to one server.
// docs/http.md lists the deliberate differences, which the generators or `describe` leave out.
import fc from 'fast-check';
import { fetch } from 'tureen';
import { assert, peer, serve, test } from '../harness/spec.js';

/**
 * `attempt(fetch, request)` gives what the server saw and what the caller got. It runs on both
 * sides.
 */
const attempt = async (send, { url, ...options }) => {
  try {
    const response = await send(url, options);
    return {
      status: response.status,
      url: response.url.replace(/#.*/s, ''),
      redirected: response.redirected,
      text: await response.text(),
    };
  } catch {
    return 'failed';
  }
};

const startServer = () =>
  peer(async (kit, source) => {
    let [seen, redirects] = [[], []];
    function describe({ method, url, headers }, body) {
      // Each sends its own, and Node adds two of a browser's.
      const { 'user-agent': agent, 'accept-encoding': encodings, ...rest } = headers;
      for (const name of ['connection', 'accept-language', 'sec-fetch-mode']) delete rest[name];
      if (rest['content-length'] === '0' && !['POST', 'PUT', 'PATCH'].includes(method)) {
        delete rest['content-length'];
      }
      return {
        method,
        url,
        body,
        headers: rest,
        hasAgent: Boolean(agent),
        identity: encodings === 'identity',
      };
    }
    const { port } = await kit.httpServer(async (request, response) => {
      seen.push(describe(request, Buffer.concat(await request.toArray()).toString('hex')));
      const [status = 200, location] = redirects.shift() ?? [];
      if (location !== undefined) response.setHeader('Location', location);
      response.writeHead(status).end('reply');
    });
    const take = next => {
      const requests = seen;
      [seen, redirects] = [[], [...next]];
      return requests;
    };
    return {
      port,
      take,
      async byNode(request, chain) {
        take(chain);
        const result = await (0, eval)(source)(globalThis.fetch, request);
        return { result, requests: take(chain) };
      },
    };
  }, String(attempt));

const joined = (parts, maxLength) =>
  fc.array(fc.constantFrom(...parts), { maxLength }).map(list => list.join(''));
const ESCAPES = ['%7E', '%7e', '%2f', '%2F', '%3d', '%41', '%25', '%20', '%00', '%e9', '%C3%A9'];
const PRINTABLE = [...'aZ0-_~!$&\'()*+,;=:@[]|"<>`{} ', ...ESCAPES];
const target = extra =>
  fc
    .tuple(
      fc.array(
        fc.oneof(
          joined([...PRINTABLE, ...extra], 4),
          fc.constantFrom('.', '..', '%2e', '%2E%2e', '.%2e', '', 'a\\b', '...'),
        ),
        { maxLength: 4 },
      ),
      fc.option(
        joined([...PRINTABLE, ...extra, '/', '?', '\\'], 6).map(query => `?q${query}`),
        { nil: '' },
      ),
      fc.constantFrom('', '', '#part', '#a?b/c'),
    )
    .map(([segments, query, fragment]) => `${segments.join('/')}${query}${fragment}`);

function cases(port) {
  const origin = fc.constantFrom(
    `http://127.0.0.1:${port}`,
    `http://localhost:${port}`,
    `HTTP://LocalHost:${port}`,
  );
  const padding = joined([' ', '\n', '\r\n', '\t'], 2);
  const url = fc
    .tuple(
      padding,
      origin,
      fc.constant('/'),
      target(['é', '😀', '\n', '\t', '\x7f', '\x01']),
      padding,
    )
    .map(parts => parts.join(''));
  // Every one stays on this server: a relative one starts with a segment, never with a host or a
  // scheme.
  const location = fc
    .oneof(
      fc
        .tuple(fc.oneof(origin, fc.constant(`//localhost:${port}`)), target([]))
        .map(parts => parts.join('/')),
      fc
        .tuple(fc.constantFrom('/x/', 'x/', './x/', '../x/'), target([]))
        .map(parts => parts.join('')),
      fc.constantFrom(
        '?only=%7e',
        '#only',
        '..',
        '/',
        'http:same',
        'http:/same',
        'ftp://127.0.0.1/',
      ),
      // Node 20 fails on one that ends in a space.
    )
    .map(text => text.trim());
  const value = fc.oneof(
    joined([...'aZ0 ,;="\t', '\n'], 5),
    fc.integer(),
    fc.boolean(),
    fc.constantFrom('Bearer a\n', ' bytes=0-1 '),
  );
  const name = fc.constantFrom(
    'X-One',
    'x-one',
    'X-Two',
    'Accept',
    'Authorization',
    'Proxy-Authorization',
    'Content-Type',
    'Content-Language',
    'Range',
    'Cookie',
    'Bad Name',
  );
  return fc.record({
    request: fc.record(
      {
        url,
        method: fc.constantFrom(
          'GET',
          'get',
          'GET',
          'HEAD',
          'POST',
          'post',
          'PUT',
          'PATCH',
          'delete',
          'OPTIONS',
          'PURGE',
          'BAD ONE',
        ),
        headers: fc.array(fc.tuple(name, value), { maxLength: 3 }),
        body: fc.constantFrom(null, null, null, '', 'é\0'),
        redirect: fc.constantFrom('follow', 'follow', 'follow', 'manual', 'error'),
        cache: fc.constantFrom('default', 'no-store', 'reload', 'no-cache', 'force-cache'),
        credentials: fc.constantFrom('omit', 'include'),
        keepalive: fc.boolean(),
      },
      { requiredKeys: ['url'] },
    ),
    chain: fc.array(fc.tuple(fc.constantFrom(301, 302, 303, 307, 308, 300, 404), location), {
      maxLength: 3,
    }),
  });
}

test("generated requests and redirects agree with Node's fetch", async () => {
  const server = await startServer();
  let answered = 0;
  await fc.assert(
    fc.asyncProperty(cases(server.port), async ({ request, chain }) => {
      const expected = await server.byNode(request, chain);
      // Node sends a program's own headers on to another origin.
      const hosts = expected.requests.map(({ headers }) => headers.host);
      const left = hosts.findIndex(host => host !== hosts[0]);
      for (const { headers } of left < 0 ? [] : expected.requests.slice(left)) {
        for (const name of ['x-one', 'x-two']) delete headers[name];
      }
      const result = await attempt(fetch, request);
      const [ours, theirs] = [{ result, requests: await server.take([]) }, expected].map(each =>
        JSON.stringify(sorted(each)),
      );
      assert.isTrue(ours === theirs, `\nTureen: ${ours}\nNode:   ${theirs}\n`);
      if (result !== 'failed') answered++;
    }),
    { seed: 9110, numRuns: 400, endOnFailure: true },
  );
  assert.isAbove(answered, 150);
});

function sorted(value) {
  if (Object(value) !== value) return value;
  return Object.fromEntries(
    Object.keys(value)
      .sort()
      .map(key => [key, sorted(value[key])]),
  );
}

await serve();
