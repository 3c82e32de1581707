// What tureen/globals has beside fetch and WebSocket: EventSource, hashes, and data: URLs.
import { HttpClient } from 'tureen';
import * as standard from 'tureen/globals';
import { site } from '../harness/sites.js';
import {
  assert,
  hex,
  own,
  peer,
  rejects,
  runtime,
  script,
  serve,
  sleep,
  test,
  throws,
  until,
} from '../harness/spec.js';

const { AbortController, crypto, EventSource, fetch, useSession, WritableStream } = standard;
const encode = text => new TextEncoder().encode(text);

/** Gives a source, and the growing list of what it has dispatched. */
function listen(url, ...types) {
  const [source, log] = [new EventSource(url), []];
  own(() => source.close());
  for (const type of ['open', 'message', 'error', ...types]) {
    source.addEventListener(type, ({ data, lastEventId }) =>
      log.push(data ? `${type} ${data} ${lastEventId}` : `${type} ${source.readyState}`),
    );
  }
  return { source, log };
}

test('an EventSource reconnects with the last ID, until the server says 204', async () => {
  const server = await site(({ headers }, response, count) => {
    response.writeHead(count === 3 ? 204 : 200, { 'Content-Type': 'text/event-stream' });
    if (count === 1) response.end('retry: 5\nid: 7\ndata: é\n\nevent: soup\ndata: b\n\n');
    else if (count === 3) response.end();
    else response.write(`data: ${headers['last-event-id']}\n\n`, () => response.socket.end());
  });
  const { source, log } = listen(server.url, 'soup');
  await until(() => source.readyState === EventSource.CLOSED);
  assert.deepEqual(log, [
    ...['open 1', 'message é 7', 'soup b 7', 'error 0'],
    ...['open 1', 'message 7 7', 'error 0', 'error 2'],
  ]);
});

test('an EventSource gives up on a page, says nothing after close, and ends with its session', async () => {
  const server = await site(({ url }, response) =>
    response
      .writeHead(200, { 'Content-Type': url === '/page' ? 'text/html' : 'text/event-stream' })
      .write('data: a\n\ndata: b\n\n'),
  );
  const session = new HttpClient();
  useSession(session);
  own(() => useSession(null));
  const [page, closed, open] = ['/page', '/', '/'].map(path => listen(server.url + path));
  closed.source.onmessage = () => closed.source.close();
  await until(() => page.log.length + closed.log.length + open.log.length === 6);
  session.destroy();
  await until(() => open.source.readyState === EventSource.CLOSED);
  await sleep(20);
  assert.deepEqual([page.log, closed.log], [['error 2'], ['open 1', 'message a ']]);
  throws(() => new EventSource('nowhere'), 'SyntaxError');
});

test('a body learns of an abort or a lost connection while nobody reads it', async () => {
  const server = await site(({ url }, response) => {
    response.write('a');
    if (url === '/cut') setTimeout(() => response.destroy(), 100);
  });
  await rejects((await fetch(`${server.url}/cut`)).body.getReader().closed, 'TypeError');
  for (const wait of [body => body.getReader().closed, body => body.pipeTo(new WritableStream())]) {
    const controller = new AbortController();
    const waiting = wait((await fetch(server.url, { signal: controller.signal })).body);
    await sleep(10);
    controller.abort();
    await rejects(waiting, 'AbortError');
  }
});

test("a data: URL has the type and the bytes that Node's fetch gives it", async () => {
  const urls = [
    'data:TEXT/HTML;Charset="x y";a=,b',
    'data:text/plain ;a=b;a=c;d,X',
    'data:;charset=x,%ff',
    'data:x/y;base64;a=b,WA',
    'data:x/y; base64  ,W A=%3D',
    'data:é/é,x',
    'data:;base64,W%0cA',
    'data:;base64,WA=',
    'data:a/b;c="\\"",#x',
  ];
  const read = async (get, url) => {
    const response = await get(url).catch(() => null);
    const bytes = response && [...new Uint8Array(await response.arrayBuffer())];
    return [url, response?.headers.get('content-type') ?? null, bytes];
  };
  const expected = await peer(
    (_, source, all) =>
      Promise.all(all.map(url => new Function(`return ${source}`)()(globalThis.fetch, url))),
    String(read),
    urls,
  );
  assert.deepEqual(await Promise.all(urls.map(url => read(fetch, url))), expected);
});

test("digests and HMACs are those of Node's crypto", async () => {
  const { subtle } = crypto;
  for (const hash of ['SHA-1', 'SHA-256', 'SHA-384', 'SHA-512']) {
    for (const text of ['', 'crème\0', 'a'.repeat(300)]) {
      const expected = await peer(
        (kit, name, data) => [
          kit.load('crypto').createHash(name).update(data).digest('hex'),
          kit.load('crypto').createHmac(name, `k${data}`).update(data).digest('hex'),
        ],
        hash,
        text,
      );
      const [data, usages] = [encode(text), ['sign', 'verify']];
      const key = await subtle.importKey(
        'raw',
        encode(`k${text}`),
        { name: 'HMAC', hash },
        true,
        usages,
      );
      const jwk = await subtle.exportKey('jwk', key);
      const copy = await subtle.importKey('jwk', jwk, { name: 'HMAC', hash }, false, usages);
      const mac = await subtle.sign('HMAC', copy, data);
      const results = [await subtle.digest(hash, data), mac];
      assert.deepEqual(
        results.map(each => hex(new Uint8Array(each))),
        expected,
      );
      assert.isTrue(await subtle.verify('HMAC', key, mac, data));
      assert.isFalse(await subtle.verify('HMAC', key, mac.slice(1), data));
      assert.isFalse(await subtle.verify('HMAC', key, mac, encode('other')));
      await rejects(subtle.exportKey('raw', copy));
    }
  }
});

if (runtime === 'gjs') {
  test('any other algorithm is refused by its name', async () => {
    const { subtle } = crypto;
    await rejects(subtle.digest('MD5', encode('')), 'NotSupportedError', /MD5/);
    await rejects(
      subtle.generateKey({ name: 'ECDSA' }, true, ['sign']),
      'NotSupportedError',
      /ECDSA/,
    );
    await rejects(subtle.encrypt({ name: 'AES-GCM' }), 'NotSupportedError', /AES-GCM/);
    await rejects(subtle.digest('SHA-256', 'text'), 'TypeError');
  });

  test('a CJK encoding is refused with the name of that limit', () => {
    throws(() => new standard.TextDecoder('shift_jis').decode(encode('a')), null, /Japanese/);
  });
}

test("after an installation, a timer's unref crashes nothing", async () => {
  const { status, stdout, stderr } = await script(
    `import 'tureen/globals/install';
    import { gc, write } from '#runtime';
    const sleep = () => new Promise(resolve => setTimeout(resolve, 10));
    for (let round = 0; round < 5; round++) {
      const timer = setInterval(() => {}, 1).unref();
      await sleep();
      clearInterval(timer);
      gc();
    }
    write('alive');`,
  );
  assert.deepEqual([status, stdout, stderr], [0, 'alive\n', '']);
});

test('an EventSource reconnects after an ID that no header can hold', async () => {
  const server = await site((_, response, count) => {
    response.writeHead(count === 2 ? 204 : 200, { 'Content-Type': 'text/event-stream' });
    response.end(count === 2 ? undefined : 'retry: 5\nid: a\x7f\ndata: b\n\n');
  });
  const { source } = listen(server.url);
  await until(() => source.readyState === EventSource.CLOSED);
  assert.lengthOf(await server.seen(), 2);
});

test("importKey obeys a JWK's restrictions", async () => {
  const algorithm = { name: 'HMAC', hash: 'SHA-256' };
  // As a property in the code, `key_ops` would be respelt for node-gtk.
  for (const limit of JSON.parse('[{"ext":false}, {"key_ops":["verify"]}, {"use":"enc"}]')) {
    const jwk = { kty: 'oct', k: 'AAAA', ...limit };
    await rejects(crypto.subtle.importKey('jwk', jwk, algorithm, true, ['sign']), 'DataError');
  }
});

test('an EventSource sends back an ID that is not ASCII, and outlasts failed openings', async () => {
  const server = await site(({ headers, socket }, response, count) => {
    if (count === 2 || count === 3) return socket.resetAndDestroy();
    const id = Buffer.from(headers['last-event-id'] ?? 'none', 'latin1');
    response.writeHead(200, { 'Content-Type': 'text/event-stream', 'Connection': 'close' });
    response[count === 1 ? 'end' : 'write'](`retry: 5\nid: é🍲\ndata: ${id}\n\n`);
  });
  const { log } = listen(server.url);
  await until(() => log.length >= 7);
  assert.deepEqual(log, [
    ...['open 1', 'message none é🍲', 'error 0', 'error 0', 'error 0'],
    ...['open 1', 'message é🍲 é🍲'],
  ]);
});

await serve();
