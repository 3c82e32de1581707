// Uses of the standard classes, to be run with Tureen's and with Node's own. Each gives a value or
// fails, and both ways must agree.

const bytes = text => new TextEncoder().encode(text);

/** The functions of `each`, for each of `values`. */
const over = (values, each) =>
  Object.fromEntries(values.map((value, index) => [index, () => each(value)]));

function headerCases({ Headers }) {
  const names = ['a', 'A-b', '', 'a b', 'é', 'Ā', 1, null, undefined, Symbol('a'), 'a:'];
  const values = ['', ' x ', '\tx\r\n', 'a\nb', 'a\0', 'é', 'Ā', '\x01', 1, null, {}, [1, 2]];
  const inits = [
    undefined,
    null,
    1,
    'ab',
    [],
    {},
    [['a']],
    [['a', 1, 2]],
    ['ab'],
    new Map([[1, 2]]),
  ];
  return {
    'init': over(inits, init => [...new Headers(init)]),
    'name': over(names, name => [...new Headers([[name, 'x']])]),
    'has': over(names, name => new Headers().has(name)),
    'value': over(values, value => new Headers({ a: value }).get('A')),
    'too few': over(['get', 'has', 'delete', 'set', 'append', 'forEach'], m => new Headers()[m]()),
    'combined'() {
      const headers = new Headers({ b: '1' });
      for (const name of ['B', 'a', 'Set-Cookie', 'set-cookie', 'cookie', 'Cookie']) {
        headers.append(name, name);
      }
      return [[...headers], headers.get('set-cookie'), headers.getSetCookie(), `${headers}`];
    },
    'changed in a loop'() {
      const [headers, seen] = [new Headers({ a: 1, b: 2, c: 3 }), []];
      headers.forEach((value, name) => {
        seen.push(name + value);
        if (name === 'a') headers.delete('b');
        if (name === 'c') headers.set('d', 4);
      });
      return [seen, [...headers.keys()], [...headers.values()]];
    },
  };
}

function bodiesOf({ Blob, ReadableStream, URLSearchParams }) {
  const streamOf = chunk =>
    new ReadableStream({
      start(controller) {
        controller.enqueue(chunk);
        controller.close();
      },
    });
  return [
    () => null,
    () => '',
    () => '\ufeff{"é":1}',
    () => 'a\ud800',
    () => 42,
    () => ({}),
    () => Uint8Array.of(0, 0xff, 0xc3, 0x61).subarray(1),
    () => new DataView(bytes('[1]').buffer),
    () => new Blob(['a', bytes('b'), new Blob(['c'])], { type: 'Text/X; Q="a b"' }),
    () => new URLSearchParams({ 'a b': 'é&', '?': '' }),
    () => streamOf(bytes('7')),
    () => streamOf(7),
  ];
}

const READERS = {
  text: body => body.text(),
  json: body => body.json(),
  arrayBuffer: async body => [...new Uint8Array(await body.arrayBuffer())],
  blob: body => body.blob().then(async blob => [blob.size, await blob.text()]),
  formData: async body => [...(await body.formData())],
};

function bodyCases(classes, make) {
  const read = reader =>
    over(bodiesOf(classes), async content => {
      const body = make(content());
      return [body.headers.get('content-type'), await reader(body), body.bodyUsed];
    });
  return {
    ...Object.fromEntries(Object.entries(READERS).map(([name, each]) => [name, read(each)])),
    'twice'() {
      const body = make('a');
      return body.text().then(() => body.text());
    },
    'locked'() {
      const body = make('a');
      return body.body.getReader() && !body.bodyUsed && body.text();
    },
    async 'cloned'() {
      const body = make('a');
      return [await body.clone().text(), body.bodyUsed, await body.text()];
    },
    'cloned too late'() {
      const body = make('a');
      return body.text().then(() => body.clone());
    },
    async 'a form'() {
      const form = new classes.FormData();
      form.append('a"', 'line\nbreak');
      form.append('file', new classes.Blob(['\0é'], { type: 'image/png' }), 'ü.png');
      form.append('blob', new classes.Blob([]));
      const fields = [...(await make(form).formData())];
      return Promise.all(
        fields.map(async ([name, v]) => [name, v.name, v.type, v.text ? await v.text() : v]),
      );
    },
  };
}

const fieldsOf = (object, names) => names.split(' ').map(name => object[name]);
const describeRequest = request => [
  fieldsOf(request, 'url method mode credentials cache redirect referrer referrerPolicy'),
  fieldsOf(request, 'integrity keepalive duplex destination bodyUsed'),
  [...request.headers],
  request.signal.aborted,
];
const describeResponse = response => [
  fieldsOf(response, 'type redirected status ok statusText bodyUsed'),
  response.url.replace(/:\d+/, ''),
  response.body === null,
];

function requestCases(classes) {
  const { Request, ReadableStream, AbortSignal } = classes;
  const url = 'http://127.0.0.1/';
  const urls = ['', '/a', 'HTTP://Bücher.test:80/a/../b c?d e#f', 'http://u:p@a.test', 'data:,a'];
  const inits = [
    null,
    1,
    { unknown: 1 },
    ...['get', 'Post', 'purge', 'TRACE', 'a b', ''].map(method => ({ method })),
    ...['no-cors', 'navigate', 'same-origin', 'x'].map(mode => ({ mode })),
    ...['reload', 'only-if-cached', 'x'].map(cache => ({ cache })),
    { credentials: 'include', redirect: 'manual', integrity: 'x', keepalive: 1 },
    { redirect: 'x' },
    { referrer: '', referrerPolicy: 'origin' },
    { window: 1 },
    { body: 'a' },
    { method: 'PUT', mode: 'no-cors' },
    { method: 'PUT', body: new ReadableStream() },
    { signal: AbortSignal.abort() },
    { signal: {} },
    { headers: { A: 'b' } },
  ];
  return {
    'url': over(urls, each => new Request(each).url),
    'no url': () => new Request(),
    'init': over(inits, init => describeRequest(new Request(url, init))),
    'body': bodyCases(classes, body => new Request(url, { method: 'PUT', body, duplex: 'half' })),
    async 'of another'() {
      const first = new Request(url, { method: 'PUT', body: 'a', cache: 'reload' });
      const second = new Request(first, { headers: { b: 'c' } });
      return [first.bodyUsed, describeRequest(second), await second.text()];
    },
  };
}

function responseCases(classes) {
  const { Response } = classes;
  const inits = [null, ...[0, 199, 204, 299, 600, '404'].map(status => ({ status }))];
  return {
    'init': over([...inits, { statusText: 'é' }, { statusText: '\n' }], init =>
      describeResponse(new Response('a', init)),
    ),
    'body': bodyCases(classes, body => new Response(body)),
    'error': () => describeResponse(Response.error().clone()),
    'error is immutable': () => Response.error().headers.set('a', 'b'),
    'redirect': over([[], ['a'], ['http://a.test', 301], ['http://a.test', 200]], args => [
      ...Response.redirect(...args).headers,
    ]),
    'json': over([{ a: 1 }, undefined, 1n], async value => {
      const response = Response.json(value, { status: 201 });
      return [response.status, [...response.headers], await response.text()];
    }),
  };
}

function eventCases({ AbortController, AbortSignal, DOMException, Event, EventTarget }) {
  return {
    'listeners'() {
      const [target, log, aborter] = [new EventTarget(), [], new AbortController()];
      const twice = event => log.push(['twice', event.target === target]);
      target.addEventListener('a', twice);
      target.addEventListener('a', twice);
      target.addEventListener('a', { handleEvent: () => log.push('once') }, { once: true });
      target.addEventListener('a', () => log.push('signal'), { signal: aborter.signal });
      target.addEventListener('a', event => event.preventDefault());
      target.addEventListener('a', event => event.stopImmediatePropagation());
      target.addEventListener('a', () => log.push('never'));
      log.push(target.dispatchEvent(new Event('a', { cancelable: true })));
      aborter.abort();
      return [log, target.dispatchEvent(new Event('a'))];
    },
    'no event': () => new EventTarget().dispatchEvent({ type: 'a' }),
    'any'() {
      const [first, second, log] = [new AbortController(), new AbortController(), []];
      const any = AbortSignal.any([first.signal, second.signal]);
      const unheard = AbortSignal.any([any]);
      any.onabort = () => log.push(any.reason);
      second.signal.addEventListener('abort', () => log.push('source'));
      second.abort('second');
      first.abort('first');
      return [log, unheard.reason];
    },
    'reason': () => AbortSignal.abort().throwIfAborted(),
    'timeout'() {
      const signal = AbortSignal.timeout(1);
      const waiting = setTimeout(() => signal, 10_000);
      return new Promise((_, reject) => (signal.onabort = () => reject(signal.reason))).finally(
        () => clearTimeout(waiting),
      );
    },
    'constructor': () => new AbortSignal(),
    'exception': over([[], ['m', 'NotFoundError'], ['m', 'Own']], args => {
      const error = new DOMException(...args);
      return [`${error}`, error.code, error instanceof Error, DOMException.ABORT_ERR];
    }),
  };
}

function smallCases(classes) {
  const { atob, btoa, Blob, crypto, File, structuredClone, TextDecoder } = classes;
  const decode = (chunks, ...args) => {
    const decoder = new TextDecoder(...args);
    return [
      ...chunks.map(c => decoder.decode(Uint8Array.from(c), { stream: true })),
      decoder.decode(),
    ];
  };
  return {
    atob: over(['', 'YQ', ' Y Q== ', 'Y', 'YQ=', '/wA=', '-_'], atob),
    btoa: over(['', '\0\xff', 'Ā', null], btoa),
    slice: () => new Blob(['abcde']).slice(1, -1).text(),
    file: () => fieldsOf(new File(['a'], 'b', { lastModified: 5 }), 'name lastModified size'),
    split: () => decode([[0xef, 0xbb], [0xbf, 0xe2], [0x82], [0xac, 0xff, 0xf0]]),
    bom: () => decode([[0xef, 0xbb, 0xbf]], 'utf-8', { ignoreBOM: true }),
    fatal: () => decode([[0xe2]], 'utf-8', { fatal: true }),
    wide: () => decode([[0x61], [0, 0x3d, 0xd8], [0, 0xde]], 'utf-16le'),
    label: () => new TextDecoder('soup'),
    clone: () => [...structuredClone({ a: new Map([[1, new Date(0)]]) }).a],
    cloneOfErrors() {
      const error = new RangeError('Too hot', { cause: [1] });
      const [copy, cause] = structuredClone([error, error.cause]);
      return [copy.name, copy.message, copy.cause === cause, Object.keys(copy)];
    },
    cloneOfViews() {
      const { buffer } = Uint8Array.of(1, 2, 3, 4);
      const [view, words] = structuredClone([
        new DataView(buffer, 1, 2),
        new Uint16Array(buffer, 2),
      ]);
      return [view.byteOffset, view.byteLength, [...words], view.buffer === words.buffer];
    },
    cloneOfCycles() {
      const set = new Set([/a/gi, Object(5n), JSON.parse('{ "__proto__": 1 }')]);
      const [pattern, boxed, odd, self] = structuredClone(set.add(set));
      return [`${pattern} ${typeof boxed} ${boxed}`, Object.keys(odd), self.has(self)];
    },
    cloneOfSymbol: () => structuredClone([Symbol()]),
    cloneOfPromise: () => structuredClone(Promise.resolve()),
    uncloneable: () => structuredClone(() => {}),
    uuid: () => /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f-]{16}$/.test(crypto.randomUUID()),
    random: () => new Set(crypto.getRandomValues(new Uint32Array(64))).size > 60,
    floats: () => crypto.getRandomValues(new Float32Array(1)),
    async piped() {
      const { TextDecoderStream, TextEncoderStream } = classes;
      let text = '';
      const stream = new Blob(['é'.repeat(70_001)]).stream().pipeThrough(new TextDecoderStream());
      const again = stream
        .pipeThrough(new TextEncoderStream())
        .pipeThrough(new TextDecoderStream());
      for await (const chunk of again) text += chunk;
      return text === 'é'.repeat(70_001);
    },
  };
}

function fetchCases(classes, { http, closed }) {
  const { fetch, Request, AbortController, AbortSignal } = classes;
  const echo = async (...args) => (await fetch(...args)).json();
  const post = (path, body) => echo(http + path, { method: 'POST', body, duplex: 'half' });
  const outline = async (path, init) => {
    const response = await fetch(http + path, init);
    const copy = response.clone();
    return [describeResponse(copy), await response.text(), response.headers.getSetCookie()];
  };
  const bodies = bodiesOf(classes).slice(0, -1);
  const repeatable = bodies.filter(body => !ArrayBuffer.isView(body()));
  return {
    'body': over(bodies, body => post('/echo', body())),
    // Node 20 cannot send a view again.
    'sent again': over(repeatable, body => post('/307', body())),
    'a Request': () => echo(new Request(`${http}/echo`, { method: 'PUT', body: 'a' }), { own: 1 }),
    'bytes in a header': () => echo(`${http}/echo`, { headers: { 'x-soup': '\xc3\xa9' } }),
    'bytes in a reply': async () => (await fetch(`${http}/200`)).headers.get('x-soup'),
    'status': over([200, 204, 304, 404, 429, 799], status => outline(`/${status}`)),
    'head': () => outline('/200', { method: 'HEAD' }),
    'redirect': over(['follow', 'manual', 'error'], redirect => outline('/302#a', { redirect })),
    'immutable': async () => (await fetch(`${http}/200`)).clone().headers.delete('a'),
    'data': async () => (await fetch('data:,soup')).text(),
    'failing': over([closed, 'ftp://127.0.0.1', 'soup'], fetch),
    'cut': () => outline('/cut'),
    'aborted': over([undefined, 'why'], reason =>
      fetch(http, { signal: AbortSignal.abort(reason) }),
    ),
    async 'aborted in the body'() {
      const aborter = new AbortController();
      const reader = (await fetch(`${http}/endless`, { signal: aborter.signal })).body.getReader();
      await reader.read();
      const reading = reader.read();
      aborter.abort();
      return reading;
    },
    'integrity': over(
      ['sha256-ypeBEsobvcr6wjGzmiPcTaeG7/gUfE5yuYB3ha/uSLs=', 'sha256-AAAA'],
      integrity => outline('/200', { integrity }),
    ),
  };
}

function socketCases({ WebSocket, Blob, Event, EventTarget }, { ws, closed }) {
  /** What happens from the opening, at which `act` is called, to the close. */
  const story = (args, act) =>
    new Promise((resolve, reject) => {
      const [socket, log] = [new WebSocket(...args), []];
      socket.onopen = () => Promise.resolve(socket).then(act).catch(reject);
      socket.onerror = event => log.push([event.type, event instanceof Event]);
      socket.onmessage = event => {
        const { data } = event;
        log.push([event instanceof Event, `${data}`, data.size ?? data.byteLength]);
        socket.close(3000, 'é');
      };
      socket.onclose = event =>
        resolve([log, fieldsOf(event, 'code reason wasClean'), socket.protocol, socket.readyState]);
    });
  const closing = args => socket => {
    try {
      socket.close(...args);
    } finally {
      socket.close();
    }
  };
  const bad = [[], [''], ['ftp://127.0.0.1'], [`${ws}/#`], [ws, ['a', 'A']], [ws, 'a b'], [ws, '']];
  const data = ['é', '', null, 7, Uint8Array.of(1, 2), new ArrayBuffer(0), new Blob(['abc'])];
  return {
    'constructor': over(bad, args => new WebSocket(...args)),
    'stray argument': over([null, 'x', { agent: 1 }], stray =>
      story([ws, new Set(['a', 'b']), stray], socket => socket.close(1000)),
    ),
    'send': over(data, each => story([ws], socket => socket.send(each))),
    'send nothing': () => story([ws], socket => socket.close() ?? socket.send()),
    'as a buffer': () =>
      story([ws], socket => Object.assign(socket, { binaryType: 'arraybuffer' }).send(bytes('a'))),
    'close': over([[1000], ['3001', 5], [999], [null], ['x'], [1000, 'é'.repeat(62)]], args =>
      story([ws], closing(args)),
    ),
    'refused': () =>
      new Promise(resolve => {
        new WebSocket(closed).onerror = event => resolve(event.type);
      }),
    'before it opens'() {
      const socket = new WebSocket(ws.replace('ws', 'http'));
      socket.onopen = () => socket.close();
      socket.binaryType = 'soup';
      const shape = [socket instanceof EventTarget, `${socket}`, socket.url === `${ws}/`];
      const state = fieldsOf(
        socket,
        'readyState binaryType extensions bufferedAmount onclose CLOSED',
      );
      return outcomeOf(() => socket.send('a')).then(early => [shape, state, early]);
    },
  };
}

/** A failure counts by its name, and by its code if it is a DOMException. */
async function outcomeOf(run) {
  try {
    return JSON.stringify({ value: await run() });
  } catch (error) {
    const isDom = Object.prototype.toString.call(error) === '[object DOMException]';
    return `threw ${error?.name ?? error} ${isDom ? error.code : ''}`;
  }
}

export const GROUPS = {
  Headers: headerCases,
  Request: requestCases,
  Response: responseCases,
  events: eventCases,
  small: smallCases,
  fetch: fetchCases,
  WebSocket: socketCases,
};

/** The outcome of each case of a group, by its path. */
export async function outcomesOf(group, classes, servers) {
  const outcomes = {};
  async function visit(path, node) {
    if (typeof node === 'function') outcomes[path] = await outcomeOf(node);
    else for (const [name, child] of Object.entries(node)) await visit(`${path}/${name}`, child);
  }
  await visit(group, GROUPS[group](classes, servers));
  return outcomes;
}
