import { HSTSEnforcerDB, HSTSPolicy, Session } from 'tureen';
import { assert, load, own, peer, rejects, script, serve, test, throws } from '../harness/spec.js';

const Soup = load('Soup', '3.0');
const policy = (domain, more) => new HSTSPolicy({ domain, maxAge: 600, ...more });
const summary = hsts => hsts.getPolicies(true).map(({ domain, maxAge, includeSubdomains }) => `${domain} ${maxAge} ${includeSubdomains}`);
const newPath = async () => `${await peer(kit => kit.folder())}/hsts.sqlite`;
const fs = (method, ...args) => peer((kit, name, ...rest) => kit.load('fs')[name](...rest), method, ...args);
const copyOfFixture = async () => {
  const path = await newPath();
  await peer((kit, target) => kit.load('fs').copyFileSync(`${kit.root}/test/fixtures/hsts-1.sqlite`, target), path);
  return path;
};
const sql = (path, statements) => peer((kit, ...args) => void kit.load('child_process').execFileSync('python3',
  ['-c', 'import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])', ...args]), path, statements);

test('the stored fixture opens whole', async () => {
  const hsts = await HSTSEnforcerDB.open(await copyOfFixture());
  assert.deepEqual(summary(hsts), ['bücher.test 99999999999 false', 'example.test 999999999999 true']);
  assert.deepEqual([hsts.isPersistent(), hsts.native.is_persistent(), hsts.willUpgrade('www.example.test')], [true, true, true]);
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
  assert.deepEqual([second.filename, second.getDomains(true).length, ...summary(second).slice(0, 2)], [path, 399, 'host0.test 900 true', 'host10.test 600 false']);
});

test('a learned policy survives a SIGKILL, even in the middle of later writes', async () => {
  const path = await newPath();
  await peer(async (kit, file) => {
    const { port } = await kit.httpServer((_, response) => response.setHeader('Strict-Transport-Security', 'max-age=600').end(), { tls: 'server' });
    for (let round = 0; round < 4; round++) {
      const program = kit.script(`import { HSTSEnforcerDB, HSTSPolicy, Session } from 'tureen'; import { write } from '#runtime';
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
  await peer((kit, file) => void kit.load('child_process').spawnSync('python3', ['-c', `if True:
    import os, sqlite3, sys
    db = sqlite3.connect(sys.argv[1])
    db.execute('PRAGMA cache_size = 1')
    db.executemany('INSERT INTO soup_hsts_policies (host) VALUES (?)', [('%0200d' % n,) for n in range(3000)])
    os._exit(0)`, file]), path);
  assert.isTrue(await fs('existsSync', `${path}-journal`));
  assert.lengthOf((await HSTSEnforcerDB.open(path)).getDomains(), 2);
});

test('a file of plain libsoup opens, whatever its spellings, and the reverse', async () => {
  const path = await newPath();
  const plain = Soup.HSTSEnforcerDB.new(path);
  for (const [name, maxAge] of [['Mixed.Test', 600], ['dot.test.', 700], ['dot.test', 600], ['', 600], ['xn--bcher-kva.test', 600]]) plain.set_policy(Soup.HSTSPolicy.new(name, maxAge, false));

  const hsts = await HSTSEnforcerDB.open(path);
  assert.deepEqual(summary(hsts), ['bücher.test 600 false', 'dot.test 700 false', 'mixed.test 600 false']);
  hsts.removePolicy('dot.test');
  hsts.setPolicy(policy('mixed.test', { maxAge: 900 }));
  hsts.setPolicy(policy('ours.test'));
  assert.deepEqual(Soup.HSTSEnforcerDB.new(path).get_domains(false).sort(), ['', 'bücher.test', 'mixed.test', 'ours.test']);
});

test('a file that cannot be used gives storage, and is left as it was', async () => {
  const overwrite = (at, text) => path => peer((kit, ...args) => {
    const { openSync, writeSync, closeSync } = kit.load('fs');
    const descriptor = openSync(args[0], 'r+');
    writeSync(descriptor, args[2], args[1]);
    closeSync(descriptor);
  }, path, at, text);
  for (const spoil of [
    path => fs('chmodSync', path, 0o444), path => fs('chmodSync', path.replace(/\/[^/]*$/, ''), 0o555), path => fs('writeFileSync', path, 'text'),
    path => fs('truncateSync', path, 5000), path => fs('truncateSync', path, 8192), overwrite(16, 'zz'), overwrite(4096, 'rubbish'), overwrite(8192, 'rubbish'),
    path => sql(path, 'UPDATE soup_hsts_policies SET expiry = NULL'), path => sql(path, "UPDATE soup_hsts_policies SET host = '10.0.0.' || id"),
    path => sql(path, 'DROP TABLE soup_hsts_policies; CREATE TABLE bookmarks (url)'), path => sql(path, 'ALTER TABLE soup_hsts_policies RENAME expiry TO ends'),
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
    ...await kit.httpServer((_, response) => response.setHeader('Strict-Transport-Security', 'max-age=600').end(), { tls: 'server' }), ca: kit.certificates().ca,
  }));
  const [[error]] = await Promise.all([hsts.once('error'), own(new Session({ hsts, tls: { ca } })).fetch(`https://localhost:${port}/`)]);
  assert.deepEqual([error.code, hsts.getDomains()], ['storage', ['localhost']]);
});

test('a subclass of the database can override too, and the process ends quietly with it open', async () => {
  const result = await script(`import { HSTSEnforcerDB, Session } from 'tureen'; import { write } from '#runtime';
    class Preloaded extends HSTSEnforcerDB { hasValidPolicy(domain) { return domain === 'a.test' || super.hasValidPolicy(domain); } }
    const { hsts } = new Session({ hsts: await Preloaded.open(${JSON.stringify(await copyOfFixture())}) });
    write(['a.test', 'example.test', 'b.test'].map(name => hsts.native.has_valid_policy(name)).join());`);
  assert.include(result, { status: 0, stdout: 'true,true,false\n', stderr: '' });
});

await serve();
