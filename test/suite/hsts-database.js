import { HSTSEnforcerDB, HSTSPolicy, Session } from 'tureen';
import { assert, load, own, peer, rejects, script, serve, test, throws } from '../harness/spec.js';

const Soup = load('Soup', '3.0');
const policy = (domain, more) => new HSTSPolicy({ domain, maxAge: 600, ...more });
const summary = hsts =>
  hsts
    .getPolicies(true)
    .map(({ domain, maxAge, includeSubdomains }) => `${domain} ${maxAge} ${includeSubdomains}`);
const newPath = async () => `${await peer(kit => kit.folder())}/hsts.sqlite`;
const fs = (method, ...args) =>
  peer((kit, name, ...rest) => kit.load('fs')[name](...rest), method, ...args);
const copyOfFixture = async () => {
  const path = await newPath();
  await peer(
    (kit, target) => kit.load('fs').copyFileSync(`${kit.root}/test/fixtures/hsts-1.sqlite`, target),
    path,
  );
  return path;
};
const sql = (path, statements) =>
  peer(
    (kit, ...args) =>
      void kit
        .load('child_process')
        .execFileSync('/usr/bin/python3', [
          '-c',
          'import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])',
          ...args,
        ]),
    path,
    statements,
  );

test('the stored fixture opens whole', async () => {
  const hsts = await HSTSEnforcerDB.open(await copyOfFixture());
  assert.deepEqual(summary(hsts), [
    'bücher.test 99999999999 false',
    'example.test 999999999999 true',
  ]);
  assert.deepEqual(
    [hsts.isPersistent(), hsts.native.is_persistent(), hsts.willUpgrade('www.example.test')],
    [true, true, true],
  );
});

test('policies survive a restart, without session policies and removed ones', async () => {
  const path = await newPath();
  const first = await HSTSEnforcerDB.open(path);
  for (let index = 0; index < 400; index++) first.setPolicy(policy(`host${index}.test`));
  first.setPolicy(policy('host0.test', { maxAge: 900, includeSubdomains: true }));
  first.setSessionPolicy('session.test');
  first.removePolicy('host1.test');
  first.destroy();
  throws(() => first.setPolicy(policy('late.test')), 'invalid-state');

  const second = await HSTSEnforcerDB.open(path);
  assert.deepEqual(
    [second.filename, second.getDomains(true).length, ...summary(second).slice(0, 2)],
    [path, 399, 'host0.test 900 true', 'host10.test 600 false'],
  );
});

test('a learned policy survives a SIGKILL, even in the middle of later writes', async () => {
  const path = await newPath();
  await peer(async (kit, file) => {
    const { port } = await kit.httpServer(
      (_, response) => response.setHeader('Strict-Transport-Security', 'max-age=600').end(),
      { tls: 'server' },
    );
    for (let round = 0; round < 4; round++) {
      const program =
        kit.script(`import { HSTSEnforcerDB, HSTSPolicy, Session } from 'tureen'; import { write } from '#runtime';
        const hsts = await HSTSEnforcerDB.open(${JSON.stringify(file)});
        if (${round} === 0) await new Session({ hsts, tls: { ca: ${JSON.stringify(kit.certificates().ca)} } }).fetch('https://localhost:${port}/');
        write('learned');
        for (let index = 0; index < 1e6; index++) hsts.setPolicy(new HSTSPolicy({ domain: 'r${round}-' + index + '.test', maxAge: 600 }));`);
      await program.line();
      await kit.sleep(40);
      program.child.kill('SIGKILL');
      await program.done;
    }
  }, path);
  assert.isTrue((await HSTSEnforcerDB.open(path)).hasValidPolicy('localhost'));
});

test('a write that was killed halfway is rolled back', async () => {
  const path = await copyOfFixture();
  await peer(
    (kit, file) =>
      void kit.load('child_process').spawnSync('/usr/bin/python3', [
        '-c',
        `if True:
    import os, sqlite3, sys
    db = sqlite3.connect(sys.argv[1])
    db.execute('PRAGMA cache_size = 1')
    db.executemany('INSERT INTO soup_hsts_policies (host) VALUES (?)', [('%0200d' % n,) for n in range(3000)])
    os._exit(0)`,
        file,
      ]),
    path,
  );
  assert.isTrue(await fs('existsSync', `${path}-journal`));
  assert.lengthOf((await HSTSEnforcerDB.open(path)).getDomains(), 2);
});

test('a file of plain libsoup opens, whatever its spellings, and the reverse', async () => {
  const path = await newPath();
  const plain = Soup.HSTSEnforcerDB.new(path);
  for (const [name, maxAge] of [
    ['Mixed.Test', 600],
    ['dot.test.', 700],
    ['dot.test', 600],
    ['', 600],
    ['xn--bcher-kva.test', 600],
  ]) {
    plain.set_policy(Soup.HSTSPolicy.new(name, maxAge, false));
  }

  const hsts = await HSTSEnforcerDB.open(path);
  assert.deepEqual(summary(hsts), [
    'bücher.test 600 false',
    'dot.test 700 false',
    'mixed.test 600 false',
  ]);
  hsts.removePolicy('dot.test');
  hsts.setPolicy(policy('mixed.test', { maxAge: 900 }));
  hsts.setPolicy(policy('ours.test'));
  assert.deepEqual(Soup.HSTSEnforcerDB.new(path).get_domains(false).sort(), [
    '',
    'bücher.test',
    'mixed.test',
    'ours.test',
  ]);
});

test('a file that cannot be used gives storage, and is left as it was', async () => {
  const overwrite = (at, text) => path =>
    peer(
      (kit, ...args) => {
        const { openSync, writeSync, closeSync } = kit.load('fs');
        const descriptor = openSync(args[0], 'r+');
        writeSync(descriptor, args[2], args[1]);
        closeSync(descriptor);
      },
      path,
      at,
      text,
    );
  for (const spoil of [
    path => fs('chmodSync', path, 0o444),
    path => fs('chmodSync', path.replace(/\/[^/]*$/, ''), 0o555),
    path => fs('writeFileSync', path, 'text'),
    path => fs('truncateSync', path, 5000),
    path => fs('truncateSync', path, 8192),
    overwrite(16, 'zz'),
    overwrite(4096, 'rubbish'),
    overwrite(8192, 'rubbish'),
    path => sql(path, 'UPDATE soup_hsts_policies SET expiry = NULL'),
    path => sql(path, "UPDATE soup_hsts_policies SET host = '10.0.0.' || id"),
    path => sql(path, 'DROP TABLE soup_hsts_policies; CREATE TABLE bookmarks (url)'),
    path => sql(path, 'ALTER TABLE soup_hsts_policies RENAME expiry TO ends'),
  ]) {
    const path = await copyOfFixture();
    await spoil(path);
    const before = await fs('readFileSync', path, 'base64');
    await rejects(HSTSEnforcerDB.open(path), 'storage');
    assert.strictEqual(await fs('readFileSync', path, 'base64'), before);
    await fs('chmodSync', path.replace(/\/[^/]*$/, ''), 0o755);
  }
  const path = await newPath();
  await rejects(HSTSEnforcerDB.open(`${path}/deeper`), 'storage', /folder does not exist/);
  await rejects(HSTSEnforcerDB.open(path.replace(/\/[^/]*$/, '')), 'storage', /not a file/);
  for (const bad of ['', 'a\0', null]) await rejects(HSTSEnforcerDB.open(bad), 'invalid-argument');
  assert.isFalse(await fs('existsSync', path));
});

test('a file that goes away later gives storage too, to the caller or as an event', async () => {
  const path = await newPath();
  const hsts = own(await HSTSEnforcerDB.open(path));
  await fs('rmSync', path);
  throws(() => hsts.setPolicy(policy('a.test')), 'storage');
  const { port, ca } = await peer(async kit => ({
    ...(await kit.httpServer(
      (_, response) => response.setHeader('Strict-Transport-Security', 'max-age=600').end(),
      { tls: 'server' },
    )),
    ca: kit.certificates().ca,
  }));
  const [[error]] = await Promise.all([
    hsts.once('error'),
    own(new Session({ hsts, tls: { ca } })).fetch(`https://localhost:${port}/`),
  ]);
  assert.deepEqual([error.code, hsts.getDomains()], ['storage', ['localhost']]);
});

test('a subclass of the database can override too, and the process ends quietly with it open', async () => {
  const result =
    await script(`import { HSTSEnforcerDB, Session } from 'tureen'; import { write } from '#runtime';
    class Preloaded extends HSTSEnforcerDB { hasValidPolicy(domain) { return domain === 'a.test' || super.hasValidPolicy(domain); } }
    const { hsts } = new Session({ hsts: await Preloaded.open(${JSON.stringify(await copyOfFixture())}) });
    write(['a.test', 'example.test', 'b.test'].map(name => hsts.native.has_valid_policy(name)).join());`);
  assert.include(result, { status: 0, stdout: 'true,true,false\n', stderr: '' });
});

/**
 * Runs `statements` in a process that stays, with its locks and its log, until the result is
 * called.
 */
const holding = (path, statements) =>
  peer(
    async (kit, ...args) => {
      const child = kit.load('child_process').spawn('/usr/bin/python3', [
        '-uc',
        `if True:
    import sqlite3, sys
    db = sqlite3.connect(sys.argv[1])
    db.executescript(sys.argv[2])
    print()
    sys.stdin.read()`,
        ...args,
      ]);
      kit.onCleanUp(() => child.kill());
      await kit.once(child.stdout, 'data');
      return { release: () => child.kill('SIGKILL') && kit.once(child, 'close') };
    },
    path,
    statements,
  );

test('two processes that share a new file both store all their policies', async () => {
  const path = await newPath();
  const results = await Promise.all(
    ['a', 'b'].map(name =>
      script(`import { HSTSEnforcerDB, HSTSPolicy } from 'tureen'; import { GLib } from '#runtime';
    const path = ${JSON.stringify(path)};
    GLib.mkdir_with_parents(path + '.${name}', 0o700);
    while (!['a', 'b'].every(each => GLib.file_test(path + '.' + each, GLib.FileTest.EXISTS))) GLib.usleep(100);
    const hsts = await HSTSEnforcerDB.open(path);
    for (let index = 0; index < 310; index++) hsts.setPolicy(new HSTSPolicy({ domain: '${name}' + index + '.test', maxAge: 600 }));
    for (let index = 300; index < 310; index++) hsts.removePolicy('${name}' + index + '.test');`),
    ),
  );
  for (const result of results) assert.include(result, { status: 0, stderr: '' });
  assert.lengthOf(Soup.HSTSEnforcerDB.new(path).get_domains(false), 600);
});

test('a write that cannot be made is reported, changes nothing, and can be made later', async () => {
  const path = await copyOfFixture();
  const hsts = await HSTSEnforcerDB.open(path);
  const before = summary(hsts);
  const lock = await holding(path, 'BEGIN EXCLUSIVE');
  const added = policy('late.test');
  const changes = [() => hsts.setPolicy(added), () => hsts.removePolicy('example.test')];
  for (const change of changes) throws(change, 'storage', /locked/);
  await rejects(HSTSEnforcerDB.open(path), 'storage', /locked/);
  assert.deepEqual(summary(hsts), before);

  await lock.release();
  for (const change of changes) change();
  assert.deepEqual((await HSTSEnforcerDB.open(path)).getDomains(), ['bücher.test', 'late.test']);

  await sql(
    path,
    "CREATE TRIGGER full BEFORE INSERT ON soup_hsts_policies BEGIN SELECT RAISE(FAIL, 'the disk is full'); END",
  );
  throws(() => hsts.setPolicy(policy('more.test')), 'storage', /disk is full/);
});

test('changes that are still in a write-ahead log count, and one that is no policy is refused there too', async () => {
  const path = await copyOfFixture();
  await (
    await holding(
      path,
      `PRAGMA journal_mode = WAL; DELETE FROM soup_hsts_policies WHERE host = 'example.test';
    INSERT INTO soup_hsts_policies VALUES (NULL, 'new.test', 600, 4000000000, 1);
    PRAGMA cache_size = 1; BEGIN; WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n WHERE i < 2000)
    INSERT INTO soup_hsts_policies (host) SELECT printf('%0200d', i) FROM n`,
    )
  ).release();
  const hsts = await HSTSEnforcerDB.open(path);
  assert.deepEqual(
    [summary(hsts), Number(hsts.getPolicies()[1].expires)],
    [['bücher.test 99999999999 false', 'new.test 600 true'], 4e12],
  );

  const other = await copyOfFixture();
  await (
    await holding(other, 'PRAGMA journal_mode = WAL; UPDATE soup_hsts_policies SET expiry = NULL')
  ).release();
  await rejects(HSTSEnforcerDB.open(other), 'storage');
});

test('a table gives what plain libsoup reads, however it is written', async () => {
  const COLUMNS = 'host, max_age, expiry, include_subdomains';
  for (const schema of [
    'CREATE TABLE "soup_hsts_policies" ("id" INTEGER PRIMARY KEY, "host" TEXT UNIQUE, [max_age] INTEGER, `expiry` INTEGER, \'include_subdomains\' INTEGER)',
    'CREATE TABLE SOUP_HSTS_POLICIES (ID INTEGER, -- a, b\n HOST VARCHAR(255, 0), MAX_AGE TEXT, /* ( */ EXPIRY TEXT, INCLUDE_SUBDOMAINS TEXT, PRIMARY KEY (ID), UNIQUE (HOST))',
    "PRAGMA encoding = 'UTF-16le'; CREATE TABLE other (a); CREATE TABLE soup_hsts_policies (id INTEGER PRIMARY KEY, host UNIQUE, max_age, expiry, include_subdomains)",
    'CREATE TABLE soup_hsts_policies (note, expiry, id INTEGER PRIMARY KEY, host UNIQUE, include_subdomains, max_age)',
  ]) {
    const path = await newPath();
    await sql(
      path,
      `${schema}; INSERT INTO soup_hsts_policies (${COLUMNS}) VALUES ('a.test', 600, 4000000000, 1), ('old.test', 600, 5, 0)`,
    );
    const hsts = await HSTSEnforcerDB.open(path);
    assert.deepEqual(
      [summary(hsts), Number(hsts.getPolicies()[0].expires)],
      [['a.test 600 true'], 4e12],
      schema,
    );
  }
});

test('a large file opens whole, and is not copied into libsoup a second time', async () => {
  const path = await copyOfFixture();
  await sql(
    path,
    `WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n WHERE i < 3000)
    INSERT INTO soup_hsts_policies SELECT NULL, 'host' || i || '.test', 600, 4000000000, 1 FROM n`,
  );
  const { set_policy: original } = Soup.HSTSEnforcer.prototype;
  let copies = 0;
  Soup.HSTSEnforcer.prototype.set_policy = function (...args) {
    copies++;
    original.apply(this, args);
  };
  own(() => {
    Soup.HSTSEnforcer.prototype.set_policy = original;
  });
  const { hsts } = own(new Session({ hsts: await HSTSEnforcerDB.open(path) }));
  assert.deepEqual(
    [hsts.getDomains().length, hsts.willUpgrade('www.host3000.test'), copies],
    [3002, true, 0],
  );
  assert.deepEqual([hsts.native.get_domains(false).length, copies], [3002, 3002]);
});

await serve();
