// What Tureen writes, against a kill, a full disk and a second process, and on which thread.
import { exec, HttpSession } from 'tureen';
import { folder, site } from '../harness/sites.js';
import {
  assert,
  collect,
  Gio,
  GLib,
  hasCompanion,
  own,
  peer,
  runtime,
  script,
  serve,
  test,
  testIf,
  volumeTest,
} from '../harness/spec.js';

const SPY = GLib.getenv('DISK_SPY');
const HEAD = `import { download, HttpSession, writeFile } from 'tureen';
  const say = globalThis.print ?? console.log;`;

/** Its bodies and cookies are made of the letter o for old, or n for a request that reloads. */
const startServer = () =>
  site(({ url, headers }, response) => {
    const {
      name = 'renewed',
      count = 1,
      size = 1,
    } = Object.fromEntries(new URL(url, 'http://a').searchParams);
    const version = headers.pragma ? 'n' : 'o';
    const cookies = Array.from({ length: count }, (_, n) => `${name}${n}=${version}; Max-Age=600`);
    response
      .writeHead(200, { 'Cache-Control': 'max-age=600', 'Set-Cookie': cookies })
      .end(version.repeat(size));
  });

const rowsOf = text => text.split('\n').filter(line => line.includes('\t'));
const fortyRows = Array.from(
  { length: 40 },
  (_, n) => `127.0.0.1\tFALSE\t/\tFALSE\t4102444800\trenewed${n}\to\n`,
).join('');

const SIZE = 1_500_000;

async function readAll(disk, name) {
  const text = await disk.read(name);
  assert.lengthOf(text, SIZE);
  return text;
}

const WRITERS = {
  'the cookie file': {
    write:
      'await new HttpSession({ cookies: path }).request(`${url}?count=40`, { cache: "reload" });',
    prepare: (disk, name) => disk.write(name, fortyRows),
    async read(disk, name) {
      own(new HttpSession({ cookies: `${disk.path}/${name}` }));
      const rows = rowsOf(await disk.read(name));
      assert.lengthOf(rows, 40);
      return rows.map(row => row.at(-1)).join('');
    },
  },
  'the cache': {
    write: `await new HttpSession({ cache: path }).request(url + '?size=${SIZE}', { cache: 'reload' });`,
    prepare: (disk, name, url) =>
      own(new HttpSession({ cache: `${disk.path}/${name}` })).request(`${url}?size=${SIZE}`),
    async read(disk, name, url) {
      const session = own(new HttpSession({ cache: `${disk.path}/${name}` }));
      const reply = await session.request(`${url}?size=${SIZE}`, { cache: 'only-if-cached' });
      assert.lengthOf(reply.bytes, SIZE);
      return reply.text();
    },
  },
  'a file from writeFile': {
    write: `await writeFile(path, 'n'.repeat(${SIZE}));`,
    prepare: (disk, name) => disk.write(name, 'o'.repeat(SIZE)),
    read: readAll,
  },
  'a download': {
    write: `await download(url + '?size=${SIZE}', path, { cache: 'reload' });`,
    prepare: (disk, name) => disk.write(name, 'o'.repeat(SIZE)),
    read: readAll,
  },
};

for (const [what, { write, prepare, read }] of Object.entries(WRITERS)) {
  /** Runs the writer over an old version, and says which version opens afterwards. */
  async function attempt({ url }, disk, name, options) {
    // Megabytes of garbage would start a long collection, in which GJS 1.74 drops callbacks.
    await collect(1);
    await prepare(disk, name, url);
    const source = `${HEAD} const [url, path] = ['${url}', '${disk.path}/${name}']; ${write}`;
    const result = await script(source, options);
    const text = await read(disk, name, url);
    assert.equal(text, text[0].repeat(text.length), 'It is neither the old nor the new');
    return { ...result, version: text[0] };
  }

  volumeTest(
    `${what} is old or new after a kill at one in %d of its steps`,
    { usual: 2, long: 1 },
    async stride => {
      const [server, disk, versions] = [await startServer(), await folder(), []];
      for (let step = 1, isKilled = true; isKilled; step += stride) {
        const env = { LD_PRELOAD: SPY, SPY_FOLDER: disk.path, SPY_KILL_AT: step };
        const { signal, version } = await attempt(server, disk, `${step}`, { env });
        isKilled = signal === 'SIGKILL';
        versions.push(version);
      }
      assert.match(versions.join(''), /^o{2,}n+$/);
    },
  );

  // Node needs the companion to rename in another thread from GLib 2.82 on.
  testIf(
    runtime === 'gjs' || hasCompanion,
    'Node renames on the main thread without the companion',
  )(`${what} is written off the main thread`, async () => {
    const [server, disk] = [await startServer(), await folder()];
    const env = { LD_PRELOAD: SPY, SPY_FOLDER: disk.path };
    const { stderr, version } = await attempt(server, disk, 'target', { env });
    // The session is made on the main thread, before any other has touched the disk.
    const calls = stderr.slice(stderr.indexOf('spy other'));
    assert.deepEqual([version, calls.match(/spy main.*/g)], ['n', null]);
    if (what === 'the cache') assert.match(calls, /opendir/);
    else assert.match(calls, /write[^]*fsync[^]*rename \/target\n/);
  });
}

testIf(runtime === 'gjs' || hasCompanion, 'Node renames on the main thread without the companion')(
  'a full cache is trimmed off the main thread',
  async () => {
    const [server, disk] = [await startServer(), await folder()];
    await disk.makeFolder('tureen-1');
    await disk.write('tureen-1/old', '');
    await disk.truncate('tureen-1/old', 150e6);
    const { stderr } = await script(
      `${HEAD} await new HttpSession({ cache: '${disk.path}' }).request('${server.url}');`,
      { env: { LD_PRELOAD: SPY, SPY_FOLDER: disk.path } },
    );
    assert.notMatch(stderr.slice(stderr.indexOf('spy other')), /spy main/);
    assert.match(stderr, /spy other (unlink|remove) \/tureen-1\/old/);
  },
);

/** Runs a program with a user's rights. Root gives up its own, and joins the group 1235. */
const UNPRIVILEGED = {
  shell:
    '[ $(id -u) != 0 ] || set -- setpriv --bounding-set=-all --inh-caps=-all --groups=1235 "$@"',
};
const isRoot = () => new Gio.Credentials().get_unix_user() === 0;

for (const what of ['a file from writeFile', 'a download']) {
  async function replace(disk) {
    const { url } = await startServer();
    const { stdout } = await script(
      `${HEAD} const [url, path] = ['${url}', '${disk.path}/file'];
      try { ${WRITERS[what].write} } catch (error) { say(error.code, error.message); }`,
      UNPRIVILEGED,
    );
    return stdout;
  }

  test(`${what} does not replace a read-only file`, async () => {
    const disk = await folder();
    await disk.write('file', 'old', 0o444);
    assert.match(await replace(disk), /^storage [^/]*\S+\/file: It is read-only\n$/);
    assert.deepEqual([await disk.list(), await disk.read('file')], [['file'], 'old']);
  });

  testIf(isRoot(), 'only root can make a file of another user')(
    `${what} stays open to the group that shares it`,
    async () => {
      const disk = await folder();
      await disk.write('file', 'old');
      await exec(['sh', '-c', 'chown 1234:1235 file; chmod 660 file'], { cwd: disk.path });
      assert.equal(await replace(disk), '');
      const { stdout } = await exec(['stat', '-c', '%g %a %s', `${disk.path}/file`]);
      assert.equal(stdout, `1235 660 ${SIZE}\n`);
    },
  );
}

const FULL = { shell: "trap '' XFSZ; ulimit -f 1" };

test('on a full disk the cookie file stays as it is, and requests go on with the new cookies', async () => {
  const [server, disk] = [await startServer(), await folder()];
  const old = fortyRows.replaceAll('\n', '\tNone\n');
  await disk.write('cookies', old);
  const { status, stderr } = await script(
    `${HEAD} const session = new HttpSession({ cookies: '${disk.path}/cookies' });
    for (const _ of [1, 2, 3]) await session.request('${server.url}', { cache: 'reload' });
    session.destroy();`,
    FULL,
  );
  assert.deepEqual([status, await disk.list(), await disk.read('cookies')], [0, ['cookies'], old]);
  assert.include((await server.seen())[2].headers.cookie, 'renewed0=n');
  // One failure is logged for the requests, and one for `destroy`.
  assert.lengthOf(stderr.match(/unhandled error/g), 2);
});

test('on a full disk the cache keeps nothing, and the reply is whole', async () => {
  const [server, disk] = [await startServer(), await folder()];
  const { stdout, stderr } = await script(
    `${HEAD} const session = new HttpSession({ cache: '${disk.path}' });
    say((await session.request('${server.url}?size=9000')).text().length);`,
    FULL,
  );
  assert.deepEqual([stdout, stderr, await disk.list()], ['9000\n', '', ['tureen-1']]);
});

test('on a full disk writeFile fails, and leaves the old file alone', async () => {
  const disk = await folder();
  await disk.write('notes', 'old');
  const { stdout } = await script(
    `${HEAD} await writeFile('${disk.path}/notes', 'n'.repeat(9000)).catch(e => say(e.code, e.message));`,
    FULL,
  );
  assert.match(stdout, /^storage Cannot write \S+\/notes: .*too large/);
  assert.deepEqual([await disk.list(), await disk.read('notes')], [['notes'], 'old']);
});

test('two processes that write one file, one of them stopped, never mix their bytes', async () => {
  const disk = await folder();
  await disk.write('shared', 'o'.repeat(SIZE));
  const writer = letter => `${HEAD} say('ready');
    for (let n = 0; n < 8; n++) await writeFile('${disk.path}/shared', '${letter}'.repeat(${SIZE}));`;
  const stopped = await peer(async (kit, source) => {
    const { child, line, done } = kit.script(source);
    await line();
    await kit.sleep(10);
    child.kill('SIGSTOP');
    return { finish: () => (child.kill('SIGCONT'), done) };
  }, writer('a'));
  assert.include(await script(writer('b')), { status: 0, stderr: '' });
  assert.isTrue((await readAll(disk, 'shared')) === 'b'.repeat(SIZE));
  assert.include(await stopped.finish(), { status: 0, stderr: '' });
  assert.match(await readAll(disk, 'shared'), /^(a+|b+)$/);
  assert.deepEqual(await disk.list(), ['shared']);
});

test('two processes on one cookie file lose nothing of each other', async () => {
  const [server, disk] = [await startServer(), await folder()];
  await disk.write('cookies', fortyRows);
  const writer = name => `${HEAD}
    const session = new HttpSession({ cookies: '${disk.path}/cookies' });
    for (let n = 0; n < 20; n++) await session.request('${server.url}?name=${name}' + n);`;
  const results = await Promise.all([script(writer('a')), script(writer('b'))]);
  assert.deepEqual(
    results.map(each => each.stderr),
    ['', ''],
  );
  assert.lengthOf(rowsOf(await disk.read('cookies')), 80);
});

test('the lock that a killed process left is broken, and cleared away', async () => {
  const [server, disk] = [await startServer(), await folder()];
  await disk.makeFolder('cookies.tureen-lock');
  await disk.write('cookies.tureen-lock/draft', 'half');
  await disk.age('cookies.tureen-lock');
  await own(new HttpSession({ cookies: `${disk.path}/cookies` })).request(server.url);
  assert.deepEqual(
    [await disk.list(), rowsOf(await disk.read('cookies')).length],
    [['cookies'], 1],
  );
});

test('180 cookies of one reply are one write', async () => {
  const [server, disk] = [await startServer(), await folder()];
  const { stderr } = await script(
    `${HEAD} await new HttpSession({ cookies: '${disk.path}/cookies' }).fetch('${server.url}?count=180');`,
    { env: { LD_PRELOAD: SPY, SPY_FOLDER: disk.path } },
  );
  assert.lengthOf(stderr.match(/rename \/cookies\n/g), 1);
  assert.lengthOf(rowsOf(await disk.read('cookies')), 180);
});

/** Stores cookies under its own name, and says which ones. Every few, it destroys its session. */
const sharer = (url, path, name) => `import { HttpSession, main } from 'tureen';
  import { write } from '#runtime';
  await main(async scope => {
    for (let count = 0; !scope.destroyed; ) {
      const session = new HttpSession({ cookies: '${path}', proxy: '${url}' });
      const ask = async own => {
        await session.request('http://' + own + '.test/?name=' + own);
        write(own + '0');
      };
      for (let round = count % 3; round >= 0; round--) await ask('${name}x' + count++ + 'x');
      // This request is still under way when the session is destroyed.
      ask('${name}x' + count++ + 'x').catch(() => {});
      await new Promise(resolve => setTimeout(resolve, count % 7));
      session.destroy();
    }
  });`;

volumeTest(
  'no stored cookie is lost while processes are stopped, continued and killed %d times',
  { usual: 60, long: 300 },
  async times => {
    const [server, disk] = [await startServer(), await folder()];
    const sources = Array.from({ length: 4 + times }, (_, number) =>
      sharer(server.url, `${disk.path}/cookies`, `p${number}`),
    );
    const outputs = await peer(
      async (kit, all, lock, moments) => {
        const fs = kit.load('node:fs');
        let seed = 6265;
        const random = limit => (seed = (seed * 48_271) % 2_147_483_647) % limit;
        const programs = [];
        const launch = () => programs[programs.push(kit.script(all[programs.length])) - 1];
        const running = [launch(), launch(), launch()];
        // The lock is made to look old, which spares the others four seconds of waiting.
        const age = () => fs.promises.utimes(lock, 1000, 1000).catch(() => {});
        const stored = () => programs.reduce((sum, { output }) => sum + output.stdout.length, 0);
        async function othersGoOn() {
          for (const before = stored(); stored() === before; await kit.sleep(10)) await age();
        }
        for (let moment = 0; moment < moments; moment++) {
          await kit.sleep(random(15));
          const index = random(running.length);
          const { child } = running[index];
          const isKilled = random(12) === 0;
          child.kill(isKilled ? 'SIGKILL' : 'SIGSTOP');
          if (isKilled) running[index] = launch();
          await othersGoOn();
          child.kill('SIGCONT');
        }
        for (const { child } of running) child.kill('SIGKILL');
        return await Promise.all(programs.map(({ done }) => done));
      },
      sources,
      `${disk.path}/cookies.tureen-lock`,
      times,
    );
    const resolved = outputs.flatMap(({ stdout }) => stdout.split('\n').filter(Boolean));
    const stored = new Set(rowsOf(await disk.read('cookies')).map(row => row.split('\t')[5]));
    assert.isAtLeast(resolved.length, times);
    // Beyond 3,000 cookies, the jar would drop the oldest.
    assert.isBelow(stored.size, 3000);
    assert.deepEqual(
      resolved.filter(name => !stored.has(name)),
      [],
    );
    assert.equal(outputs.map(({ stderr }) => stderr).join(''), '');
  },
);

/** Stores one cookie with each session, by destroying it while the write is due or under way. */
const destroyer = (
  url,
  path,
  name,
  count,
) => `import { HttpSession, promisify, sleep } from 'tureen';
  import { load } from '#runtime';
  const Soup = load('Soup', '3.0');
  for (let n = 0; n < ${count}; n++) {
    const session = new HttpSession({ cookies: '${path}', proxy: '${url}' });
    const message = Soup.Message.new('GET', 'http://${name}x' + n + '.test/');
    await promisify(session.native, 'send_and_read')(message, 0);
    for (let turn = 0; turn < n % 5; turn++) await sleep(0);
    session.destroy();
  }`;

volumeTest(
  "four processes that break each other's locks store %d cookies each",
  { usual: 20, long: 100 },
  async count => {
    const [server, disk] = [await startServer(), await folder()];
    const path = `${disk.path}/cookies`;
    const outputs = await peer(
      async (kit, sources, lock) => {
        const fs = kit.load('node:fs');
        // The lock is made to look old, so that a writer that would wait for it breaks it too.
        const aging = setInterval(() => fs.utimes(lock, 1000, 1000, () => {}), 1);
        const all = Promise.all(sources.map(source => kit.script(source).done));
        return await all.finally(() => clearInterval(aging));
      },
      ['a', 'b', 'c', 'd'].map(name => destroyer(server.url, path, name, count)),
      `${path}.tureen-lock`,
    );
    assert.equal(outputs.map(({ stderr }) => stderr).join(''), '');
    assert.lengthOf(rowsOf(await disk.read('cookies')), 4 * count);
  },
);

// Its owner would find the token whole but its draft gone, and would blame the disk.
for (const [breaker, ending] of [
  ['a write that finds it stale', `await session.request(url);`],
  ['destroy', `await promisify(session.native, 'send_and_read')(Soup.Message.new('GET', url), 0);`],
]) {
  test(`another writer's token is not emptied where it stands by ${breaker}`, async () => {
    const [server, disk] = [await startServer(), await folder()];
    await disk.makeFolder('cookies.tureen-lock/token');
    await disk.write('cookies.tureen-lock/token/draft', 'outdated');
    await exec(['touch', '-d', '1 hour ago', `${disk.path}/cookies.tureen-lock`]);
    const { stderr } = await script(
      `import { HttpSession, promisify } from 'tureen';
      import { load } from '#runtime';
      const [Soup, url] = [load('Soup', '3.0'), '${server.url}'];
      const session = new HttpSession({ cookies: '${disk.path}/cookies' });
      ${ending}
      session.destroy();`,
      { env: { LD_PRELOAD: SPY, SPY_FOLDER: disk.path } },
    );
    assert.match(stderr, /remove \/cookies\.tureen-lock\/[^/]+\/draft\n/);
    assert.notInclude(stderr, 'token/draft');
    assert.deepEqual(await disk.list(), ['cookies']);
    assert.lengthOf(rowsOf(await disk.read('cookies')), 1);
  });
}

await serve();
