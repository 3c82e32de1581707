// The cookie file, beside the tools that share its format.
import fc from 'fast-check';
import { exec, HttpSession, promisify } from 'tureen';
import { folder, site } from '../harness/sites.js';
import {
  assert,
  Gio,
  load,
  own,
  peer,
  rejects,
  script,
  serve,
  sleep,
  test,
  throws,
  volumeTest,
} from '../harness/spec.js';

const Soup = load('Soup', '3.0');
const HEADER = '# Netscape HTTP Cookie File\n';
const LATER = 4102444800;
const row = (name, value, host = '127.0.0.1') =>
  `${host}\tFALSE\t/\tFALSE\t${LATER}\t${name}\t${value}`;

/** A site for every name, by way of a proxy. It sets the cookies in its query, and echoes Cookie. */
async function setUp(text) {
  const server = await site(({ url, headers }, response) => {
    const cookies = new URL(url, 'http://a').searchParams.getAll('set');
    response.setHeader(
      'Set-Cookie',
      cookies.map(each => Buffer.from(each).toString('latin1')),
    );
    response.end(Buffer.from(headers.cookie ?? '', 'latin1'));
  });
  const proxy = await peer(async (kit, port) => (await kit.proxy({ 80: port })).url, server.port);
  const disk = await folder();
  const path = `${disk.path}/cookies`;
  if (text !== undefined) await disk.write('cookies', text, 0o644);
  const open = more => own(new HttpSession({ baseUrl: server.url, cookies: path, ...more }));
  const visit = async (session, url = '/', ...set) =>
    sorted((await session.request(url, { query: { set } })).text());
  return { server, proxy, disk, path, open, visit };
}

const sorted = header => header.split('; ').filter(Boolean).sort();

const runTool = (...command) =>
  peer(async (kit, [name, ...args]) => {
    const { execFile } = kit.load('node:child_process');
    const env = { PATH: process.env.PATH, HOME: kit.folder() };
    return (await kit.load('node:util').promisify(execFile)(name, args, { env })).stdout;
  }, command);

test('opening changes nothing, and a write keeps all that is not understood', async () => {
  const { disk, open, visit } = await setUp('');
  const kept = `# my note\n\nnot a row\n${row('latin', 'caf\xe9')}\n127.0.0.1\tFALSE\t/\n`;
  const hexOf = text =>
    [...text].map(each => each.charCodeAt(0).toString(16).padStart(2, '0')).join('');
  await disk.writeHex('cookies', hexOf(`${kept}${row('a', '1')}\tNone`));
  const before = [await disk.changed('cookies'), await disk.hash('cookies')];
  const session = open();
  assert.deepEqual(await visit(session, '/', 'passing=1'), ['a=1']);
  session.destroy();
  assert.deepEqual([await disk.changed('cookies'), await disk.hash('cookies')], before);

  await visit(open(), '/', 'b=2; Expires=Fri, 01 Jan 2100 00:00:00 GMT');
  assert.equal(
    await disk.readHex('cookies'),
    hexOf(`${HEADER}${kept}${row('a', '1')}\n${row('b', '2')}\n`),
  );
  assert.deepEqual([await disk.list(), await disk.mode('cookies')], [['cookies'], 0o600]);
});

for (const [name, text, cookies] of [
  ['a torn last line', `${row('a', 1)}\n127.0.0.1\tFAL`, ['a=1']],
  ['nothing but a torn line', '127.0.0.1\tFALSE\t/\tFALSE\t41', []],
  ['no last newline', row('token', 'abc'), ['token=abc']],
  ['a line separator in a value', `${row('a', 'x\u2028y')}\n`, ['a=x\u2028y']],
  ['an exported login', `${row('sid', 'login').replace(LATER, 0)}\n`, ['sid=login']],
  ["Python's empty expiry", `${row('sid', 'login').replace(LATER, '')}\n`, ['sid=login']],
  ['an expiry in microseconds', `${row('a', 1).replace(LATER, '13400000000000000')}\n`, ['a=1']],
  [
    "a spreadsheet's numbers",
    `${row('a', 1).replace(LATER, '4.1E+09')}\n${row('b', 2).replace(LATER, '4.102.444.800')}`,
    ['a=1', 'b=2'],
  ],
  ['an expired row', `${row('a', 1).replace(LATER, 1000)}\n`, []],
  ['flags in lower case, indented', `  ${row('a', 1).toLowerCase()}\n`, ['a=1']],
  ['an empty value without its tab', `${row('a', '').trim()}\n`, ['a=']],
  ["wget's port", `${row('a', 1, '127.0.0.1:8080')}\n`, ['a=1']],
  ['a BOM and CR LF', `\ufeff${row('a', 1)}\r\n${row('b', 2)}\r\n`, ['a=1', 'b=2']],
  ['spaces around a name', `${row(' a ', 1)}\n${row('a', 2)}\n`, ['a=2']],
  ['a repeated row', `${row('a', 1)}\n${row('a', 2)}\n`, ['a=2']],
]) {
  test(`a file with ${name} is read, and again after a write`, async () => {
    const { open, visit } = await setUp(text);
    assert.deepEqual(await visit(open(), '/', 'zz=1; Max-Age=600'), cookies);
    assert.deepEqual(await visit(open()), [...cookies, 'zz=1']);
  });
}

test('a file whose tabs are lost is refused', async () => {
  const { open } = await setUp(`${HEADER}${row('a', 1).replaceAll('\t', ' ')}\n`);
  throws(open, 'storage', /tabs/);
});

test('an exported login is renewed and deleted in the file', async () => {
  const { open, visit } = await setUp(`${row('sid', 'old').replace(LATER, 0)}\n${row('a', 1)}\n`);
  await visit(open(), '/', 'sid=new', 'a=passing');
  assert.deepEqual(await visit(open(), '/', 'sid=; Max-Age=0'), ['sid=new']);
  assert.isEmpty(await visit(open()));
});

test("one host's deletion leaves another's cookie of that name", async () => {
  const { open, visit, proxy } = await setUp(
    `${row('consent', 1, 'a.test')}\n${row('consent', 1, 'b.test')}\n`,
  );
  await visit(open({ proxy }), 'http://a.test/', 'consent=; Max-Age=0');
  const later = open({ proxy });
  assert.deepEqual(
    [await visit(later, 'http://a.test/'), await visit(later, 'http://b.test/')],
    [[], ['consent=1']],
  );
});

test('a value with a tab does not spoil the file', async () => {
  const { open, visit } = await setUp();
  const session = open();
  await visit(session, '/', 'a=x\ty; Max-Age=600', 'b=1; Max-Age=600');
  assert.deepEqual(await visit(session), ['a=x\ty', 'b=1']);
  assert.deepEqual(await visit(open()), ['b=1']);
});

test('Secure cookies go to and come from this machine without TLS, but through no proxy', async () => {
  const secure = host => `${host}\tFALSE\t/\tTRUE\t${LATER}\ts\t1\n`;
  const { open, visit, proxy, server } = await setUp(secure('localhost') + secure('a.test'));
  const local = `http://localhost:${server.port}/`;
  assert.isEmpty(await visit(open({ proxy }), local));
  assert.isEmpty(await visit(open({ proxy }), 'http://a.test/'));
  const renewals = ['s=; Secure; Max-Age=0', 't=2; Secure; Max-Age=600'];
  assert.deepEqual(await visit(open(), local, ...renewals), ['s=1']);
  assert.deepEqual(await visit(open(), local), ['t=2']);
});

test('a cookie is stored by the time that destroy returns, and a link stays a link', async () => {
  const { open, visit, disk, server } = await setUp();
  await disk.link('cookies', 'real');
  const session = open();
  await visit(session, '/', 'a=1; Max-Age=600');
  await addCookie(session, server.url, 'b');
  session.destroy();
  assert.deepEqual(await visit(open()), ['a=1', 'b=1']);
  assert.include(await disk.read('real'), 'b\t1');
  await rejects(visit(session), 'invalid-state');
});

test("wget and yt-dlp read Tureen's file, and Tureen reads theirs", async () => {
  const { open, visit, path, server, disk } = await setUp();
  await visit(open(), '/', 'a=1; Max-Age=600', 'b=; Max-Age=600');
  const url = `${server.url}/?set=${encodeURIComponent('c=3; Max-Age=600')}`;
  const flags = ['--no-proxy', '--load-cookies', path, '--save-cookies', path, '-qO-'];
  assert.deepEqual(sorted(await runTool('wget', ...flags, url)), ['a=1', 'b=']);
  assert.deepEqual(await visit(open(), '/', 'd=4; Max-Age=600; HttpOnly'), ['a=1', 'b=', 'c=3']);

  const all = ['a=1', 'b=', 'c=3', 'd=4'];
  await runTool('yt-dlp', '--proxy', '', '--cookies', path, '--simulate', '--quiet', server.url);
  assert.deepEqual(sorted((await server.seen()).at(-1).headers.cookie), all);
  assert.include(await disk.read('cookies'), 'yt-dlp');
  assert.deepEqual(await visit(open()), all);
});

const HOSTS = ['soup.test', 'www.soup.test', 'a.www.soup.test', 'other.test'];
const PATHS = ['/', '/menu', '/menu/today'];
const URLS = HOSTS.flatMap(host => ['/', '/menu/x', '/menus'].map(path => `http://${host}${path}`));
const cookies = fc.array(
  fc.record({
    host: fc.constantFrom(...HOSTS),
    isWide: fc.boolean(),
    path: fc.constantFrom(...PATHS),
    isSecure: fc.constantFrom(false, false, false, true),
    isHttpOnly: fc.boolean(),
    expires: fc.constantFrom(LATER, LATER, 0, 1000),
    value: fc.constantFrom('', '1', 'a b', '"q"', 'x=y', '#', 'é\u2028☕'),
    spelling: fc.array(
      fc.constantFrom('dot', 'lower', 'indent', 'crlf', 'trim', 'comment', 'shout'),
    ),
  }),
  { minLength: 4, maxLength: 12 },
);

function lineOf({ host, isWide, path, isSecure, isHttpOnly, expires, value, spelling }, index) {
  const has = quirk => spelling.includes(quirk);
  const flag = isSet => (has('lower') ? `${isSet}` : `${isSet}`.toUpperCase());
  const domain = (has('dot') ? '.' : '') + (has('shout') ? host.toUpperCase() : host);
  const line = [domain, flag(isWide), path, flag(isSecure), expires, `n${index}`, value].join('\t');
  return [
    has('comment') ? '# A comment\n\n' : '',
    has('indent') ? '  ' : '',
    isHttpOnly ? '#HttpOnly_' : '',
    has('trim') ? line.trimEnd() : line,
    has('crlf') ? '\r\n' : '\n',
  ].join('');
}

function headerOf({ host, isWide, path, isHttpOnly, value }, index) {
  const attributes = `${isWide ? `; Domain=${host}` : ''}${isHttpOnly ? '; HttpOnly' : ''}`;
  return `s${index}=${value}; Max-Age=600; Path=${path}${attributes}`;
}

volumeTest(
  'curl and Tureen send the same from %d files of each other',
  { usual: 6, long: 150 },
  async numRuns => {
    const { open, visit, path, proxy, disk } = await setUp();
    const curl = (...args) =>
      runTool('curl', '-sS', '--proxy', proxy, '-b', path, '-w', '\\n', ...args);
    async function compare() {
      const [session, ours] = [open({ proxy }), []];
      for (const url of URLS) ours.push(await visit(session, url));
      session.destroy();
      // A current curl no longer reads indented rows, as Tureen and older ones do.
      const file = await disk.read('cookies');
      await disk.write('cookies', file.replace(/^ +/gm, ''));
      const theirs = (await curl(...URLS)).split('\n').map(sorted);
      URLS.forEach((url, at) => assert.equal(`${ours[at]}`, `${theirs[at]}`, `${url}\n${file}`));
      return ours.flat();
    }
    const urlOf = (cookie, index) =>
      `http://${cookie.host}/?set=${encodeURIComponent(headerOf(cookie, index))}`;
    const property = fc.asyncProperty(cookies, async list => {
      await disk.write('cookies', list.map(lineOf).join(''));
      const written = await compare();
      const session = open({ proxy });
      for (const url of list.map(urlOf).slice(0, 2)) await session.request(url);
      assert.includeMembers(await compare(), written);
      await curl('-c', path, ...list.map(urlOf).slice(2));
      await compare();
    });
    await fc.assert(property, { seed: 21, numRuns, endOnFailure: true });
  },
);

test('a cookie with a non-ASCII value, or a Max-Age of a century, is renewed whole', async () => {
  const { open, visit, proxy } = await setUp();
  const url = 'http://a.test/menu/today';
  const session = open({ proxy });
  await visit(session, url, 'u=old; Path=/; Max-Age=600', 'long=old; Max-Age=600');
  await visit(session, url, 'u=José; Path=/; Max-Age=600', 'long=new; Max-Age=3153600000');
  for (const each of [session, open({ proxy })]) {
    assert.deepEqual(await visit(each, url), ['long=new', 'u=José']);
  }
});

test('Max-Age overrules Expires, and no attribute is lost after a non-ASCII one', async () => {
  const { open, visit, proxy } = await setUp();
  const url = 'http://a.test/';
  const session = open({ proxy });
  await visit(
    session,
    url,
    'kept=1; Max-Age=600; Path=/; Expires=Thu, 01 Jan 1970 00:00:00 GMT',
    'gone=1; Max-Age=0; Expires=Fri, 01 Jan 2100 00:00:00 GMT',
    'padded=1; Max-Age=0000000000',
    'noted=1; Comment=é; Max-Age=600',
    'secret=1; Comment=é; Secure',
    'elsewhere=1; Path=/é; Max-Age=600',
  );
  for (const each of [session, open({ proxy })]) {
    assert.deepEqual(await visit(each, url), ['kept=1', 'noted=1']);
  }
});

/** Has libsoup's own API fetch a cookie, so that no request waits until it is stored. */
async function addCookie(session, url, name) {
  const message = Soup.Message.new('GET', `${url}/?set=${name}%3D1%3BMax-Age%3D600`);
  await promisify(session.native, 'send_and_read')(message, 0);
}

test("destroy loses no cookie at any moment of another session's write", async () => {
  const { open, visit, server } = await setUp();
  const names = [];
  for (let turns = 0; turns < 20; turns++) {
    const [staying, leaving] = [open(), open()];
    await addCookie(staying, server.url, `s${turns}`);
    for (let turn = 0; turn < turns; turn++) await sleep(0);
    await addCookie(leaving, server.url, `l${turns}`);
    leaving.destroy();
    await visit(staying);
    names.push(`s${turns}=1`, `l${turns}=1`);
  }
  assert.deepEqual(await visit(open()), names.sort());
});

test('destroy stores its cookies under any lock, and takes that lock from its owner', async () => {
  const { open, visit, server, disk } = await setUp();
  const session = open();
  await disk.makeFolder('cookies.tureen-lock/token');
  await disk.write('cookies.tureen-lock/token/draft', 'outdated');
  await addCookie(session, server.url, 'a');
  session.destroy();
  assert.deepEqual([await disk.list(), await visit(open())], [['cookies'], ['a=1']]);
});

test("a link in the lock's place is removed, and the folder that it leads to is left alone", async () => {
  const { open, visit, server, disk, path } = await setUp();
  await disk.makeFolder('other');
  await disk.write('other/precious', 'kept');
  const makeLink = async () => {
    await exec(['ln', '-s', 'other', `${path}.tureen-lock`]);
    await exec(['touch', '-h', '-d', '1 hour ago', `${path}.tureen-lock`]);
  };
  const session = open();
  await makeLink();
  await visit(session, server.url, 'a=1; Max-Age=600');
  await makeLink();
  await addCookie(session, server.url, 'b');
  session.destroy();
  assert.deepEqual(await visit(open()), ['a=1', 'b=1']);
  assert.sameMembers(await disk.list(), ['cookies', 'other', 'other/precious']);
  assert.equal(await disk.read('other/precious'), 'kept');
});

const SCRIPT_HEAD = `import { HttpSession, main, promisify, sleep } from 'tureen';
  import { Gio, load } from '#runtime';
  const Soup = load('Soup', '3.0');
  ${addCookie}`;

test('a program that exits right after destroy leaves no lock of a write that was under way', async () => {
  const { open, visit, disk, path, server } = await setUp();
  const { status, stderr } = await script(`${SCRIPT_HEAD}
    const session = new HttpSession({ cookies: '${path}' });
    function hasToken() {
      try {
        const lock = Gio.File.new_for_path('${path}.tureen-lock');
        return !!lock.enumerate_children('standard::name', 0, null).next_file(null);
      } catch {
        return false;
      }
    }
    for (let turn = 0; !hasToken(); turn++) {
      if (turn % 50 === 0) await addCookie(session, '${server.url}', 'early' + turn);
      await sleep(0);
    }
    session.destroy();
    (globalThis.process ?? imports.system).exit(0);`);
  assert.deepEqual([status, stderr, await disk.list()], [0, '', ['cookies']]);
  assert.include(await visit(open()), 'early0=1');
});

test('main ends only once its cookies are written, and leaves no lock', async () => {
  const { open, visit, disk, path, server } = await setUp();
  const { status, stderr } = await script(`${SCRIPT_HEAD}
    await main(() => addCookie(new HttpSession({ cookies: '${path}' }), '${server.url}', 'a'));`);
  assert.deepEqual([status, stderr, await disk.list()], [0, '', ['cookies']]);
  assert.deepEqual(await visit(open()), ['a=1']);
});

test('a write whose lock another process breaks is made again', async () => {
  const { open, visit, path, server } = await setUp();
  const [session, lock] = [open(), Gio.File.new_for_path(`${path}.tureen-lock`)];
  function breakLock() {
    try {
      const entries = lock.enumerate_children('standard::name', 0, null);
      const info = entries.next_file(null);
      return !!info && entries.get_child(info).delete(null);
    } catch {
      return false;
    }
  }
  for (let turn = 0; !breakLock(); turn++) {
    if (turn % 50 === 0) await addCookie(session, server.url, `c${turn}`);
    await sleep(0);
  }
  await visit(session);
  assert.include(await visit(open()), 'c0=1');
});

test('a file with more cookies than the caps opens whole, and keeps its size', async () => {
  const rows = Array.from({ length: 3200 }, (_, n) => row(`n${n}`, 1, `s${n % 16}.test`));
  const { open, visit, proxy, disk } = await setUp(`${HEADER}${rows.join('\n')}\n`);
  assert.lengthOf(await visit(open({ proxy }), 'http://s3.test/', 'new=1; Max-Age=600'), 200);
  assert.includeMembers(await visit(open({ proxy }), 'http://s3.test/'), ['new=1', 'n19=1']);
  await visit(open({ proxy }), 'http://other.test/', 'new=1; Max-Age=600');
  assert.lengthOf((await disk.read('cookies')).match(/\tFALSE\t\/\t/g), 3200);
});

await serve();
