// Our service, as gdbus and our own proxy see it.
import { dbusExport, dbusProxy, pack } from 'tureen/dbus';
import { promisify, Scope } from 'tureen/gio';
import { canExport, exportTest, startBus } from '../harness/buses.js';
import {
  assert,
  collect,
  expectLog,
  gc,
  GLib,
  own,
  peer,
  rejects,
  script,
  serve,
  sleep,
  test,
  throws,
  until,
  volumeTest,
} from '../harness/spec.js';

const Pot = {
  name: 'org.example.Pot',
  methods: { Stir: ['u', 'a{sv}'], Split: ['s', 'ss'], Rest: ['', ''] },
  properties: { Heat: 'u', Lid: ['b', 'readwrite'] },
  signals: { Boiled: 's' },
};
const AT = { name: 'org.example.Pot', path: '/org/example/Pot' };
const TARGET = ['--dest', AT.name, '--object-path', AT.path];

const implement = methods => ({
  methods: {
    Stir: async times => ({ times: pack('u', times), soup: 'lentil' }),
    Split: text => text.split(','),
    Rest() {},
    ...methods,
  },
  properties: { Heat: 1, Lid: false },
});

async function start(methods, options) {
  const world = await startBus();
  const bus = world.connect();
  const service = own(await dbusExport(Pot, implement(methods), { ...AT, bus, ...options }));
  async function call(method, ...args) {
    const { stdout, stderr } = await world.gdbus('call', ...TARGET, '--method', method, ...args);
    return (stdout + stderr).trim();
  }
  const proxy = async () => own(await dbusProxy(Pot, { ...AT, bus: world.connect() }));
  return { ...world, bus, service, call, proxy };
}

exportTest('gdbus calls and introspects a service', async () => {
  const { call, gdbus } = await start();
  await collect();
  assert.equal(await call(`${Pot.name}.Stir`, '3'), "({'times': <uint32 3>, 'soup': <'lentil'>},)");
  assert.equal(await call(`${Pot.name}.Split`, 'a,é'), "('a', 'é')");
  assert.equal(await call(`${Pot.name}.Rest`), '()');
  assert.match(await call(`${Pot.name}.Shake`), /UnknownMethod/);
  const { stdout } = await gdbus('introspect', ...TARGET);
  assert.match(stdout, /Stir\(in +u \w+,\s+out a\{sv\} \w+\);[^]*Boiled\(s \w+\);/);
  assert.match(stdout, /readonly u Heat = 1;\s+readwrite b Lid = false;/);
});

exportTest('gdbus watches signals and properties, and sets those that it may', async () => {
  const { call, service, ...world } = await start();
  const monitor = await world.start(['gdbus', 'monitor', '--session', '--dest', AT.name]);
  const hasSeen = async text => (await monitor.output()).includes(text);
  await until(() => service.emit('Boiled', 'soup') ?? hasSeen("Pot.Boiled ('soup',)"));
  service.set('Heat', 1);
  service.set('Heat', 2);
  const set = (...args) => call('org.freedesktop.DBus.Properties.Set', Pot.name, ...args);
  const changed = service.once('notify::Lid');
  assert.match(await set('Heat', '<uint32 9>'), /not writable/);
  assert.match(await set('Lid', '<5>'), /InvalidArgs/);
  assert.deepEqual([await set('Lid', '<true>'), await changed], ['()', [true]]);
  await until(() => hasSeen("{'Lid': <true>}"));
  assert.deepEqual((await monitor.output()).match(/\{'Heat.*?\}/g), [
    "{'Heat': <uint32 1>}",
    "{'Heat': <uint32 2>}",
  ]);
  assert.deepEqual(service.properties, { Heat: 2, Lid: true });
  assert.equal(
    await call('org.freedesktop.DBus.Properties.Get', Pot.name, 'Heat'),
    '(<uint32 2>,)',
  );
});

exportTest('a method that throws, or gives a wrong result, fails its call alone', async () => {
  const { proxy, ...world } = await start({
    Stir(times) {
      const remoteName = [undefined, 'org.example.Error.Empty', 'no name'][times];
      throw Object.assign(new Error('The pot\0 is empty'), { remoteName });
    },
    Split: text => (text ? Promise.reject(text) : ['one']),
  });
  const { methods } = await proxy();
  const nameOf = async (call, text) => (await rejects(call, 'gio', text)).remoteName;
  const FAILED = 'org.freedesktop.DBus.Error.Failed';
  for (const text of ['The pot', 'No reason', "Split's results"]) expectLog(text);
  assert.equal(await nameOf(methods.Stir(1), /The pot is empty$/), 'org.example.Error.Empty');
  assert.equal(await nameOf(methods.Stir(0)), FAILED);
  assert.equal(await nameOf(methods.Stir(2)), FAILED);
  assert.equal(await nameOf(methods.Split('No reason'), /No reason/), FAILED);
  assert.equal(await nameOf(methods.Split(''), /2 values/), FAILED);

  const other = { name: Pot.name, methods: { Stir: ['s', ''] } };
  const stranger = own(await dbusProxy(other, { ...AT, bus: world.connect() }));
  assert.equal(await nameOf(stranger.methods.Stir('a')), 'org.freedesktop.DBus.Error.InvalidArgs');
  assert.isUndefined(await methods.Rest());
});

exportTest('destroy fails the calls under way, and frees the name and the path', async () => {
  let call;
  const { service, proxy, bus } = await start({ Rest: given => new Promise(() => (call = given)) });
  const pot = await proxy();
  const resting = rejects(pot.methods.Rest(), 'gio', /has ended/);
  await until(() => call);
  assert.equal(call.sender, pot.native.get_connection().unique_name);
  service.destroy();
  service.destroy();
  await resting;
  await until(() => pot.owner === null);
  assert.isTrue(call.signal.aborted);
  throws(() => service.emit('Boiled', ''), 'invalid-state');

  own(await dbusExport(Pot, implement(), { ...AT, bus })).destroy();
  const again = own(await dbusExport(Pot, implement(), { ...AT, bus }));
  again.on('name-lost', () => assert.fail());
  await until(() => pot.properties.Heat === 1);
  assert.deepEqual(await pot.methods.Split('a,b'), ['a', 'b']);
});

exportTest("a script's last signals get out before main ends the process", async () => {
  const world = await startBus();
  const Bell = { name: 'org.example.Bell', signals: { Rang: 'ay' } };
  const monitor = await world.start(['dbus-monitor', '--session', '--profile', 'member=Rang']);
  // A connection loses its name when it has become a monitor.
  await until(async () => (await monitor.output()).includes('NameLost'));
  const { status, stderr } = await script(
    `import { dbusExport } from 'tureen/dbus';
    import { main } from 'tureen/gio';
    await main(async scope => {
      const bell = scope.add(await dbusExport(${JSON.stringify(Bell)}, {}, { path: '/' }));
      for (const size of [8e6, 8e6, 0]) bell.emit('Rang', new Uint8Array(size));
    }, { grace: 60000 });`,
    { env: world.env },
  );
  assert.deepEqual([status, stderr], [0, '']);
  await until(async () => (await monitor.output()).match(/Rang/g)?.length === 3);
});

exportTest('a name or a path that is taken is refused, and a lost name is reported', async () => {
  const { service, bus, ...world } = await start({}, { allowReplacement: true });
  const other = world.connect();
  await rejects(dbusExport(Pot, implement(), { ...AT, bus }), 'invalid-state', /Cannot export/);
  await rejects(dbusExport(Pot, implement(), { ...AT, bus: other }), 'invalid-state', /is taken/);

  const lost = service.once('name-lost');
  const successor = own(await dbusExport(Pot, implement(), { ...AT, bus: other, replace: true }));
  await lost;
  const closed = successor.once('name-lost');
  other.close_sync(null);
  await closed;
  successor.emit('Boiled', 'for nobody');
});

exportTest('two objects share a name until the last of them is destroyed', async () => {
  const { service, bus, proxy } = await start();
  const second = own(await dbusExport(Pot, implement(), { ...AT, path: '/second', bus }));
  const pot = await proxy();
  second.destroy();
  await pot.methods.Rest();
  await pot.methods.Rest();
  service.destroy();
  await until(() => pot.owner === null);
});

exportTest('introspection XML describes a service and its proxy', async () => {
  const xml = `<node><interface name="org.example.Scale">
    <method name="Add"><arg name="a" type="x"/><arg type="x" direction="in"/><arg name="sum" type="x" direction="out"/></method>
    <signal name="Full"><arg type="ay"/></signal>
  </interface></node>`;
  const world = await startBus();
  const methods = { Add: (a, b) => BigInt(a) + BigInt(b) };
  const service = own(await dbusExport(xml, { methods }, { ...AT, bus: world.connect() }));
  const scale = own(await dbusProxy(xml, { ...AT, bus: world.connect() }));
  assert.equal(await scale.methods.Add(2 ** 53 - 1, 2), 2n ** 53n + 1n);
  const full = scale.once('Full');
  service.emit('Full', Uint8Array.of(1));
  assert.deepEqual(await full, [Uint8Array.of(1)]);
  assert.match((await world.gdbus('introspect', ...TARGET)).stdout, /out x sum/);
  const broken = xml.replace('</node>', '');
  await rejects(
    dbusExport(broken, { methods }, { path: '/', bus: service.native }),
    'invalid-argument',
  );
});

test('an implementation that does not fit its description is refused', async () => {
  const { methods, properties } = implement();
  for (const [implementation, options, place] of [
    [{ properties }, AT, /methods\.Stir/],
    [{ methods }, AT, /properties\.Heat/],
    [{ methods, properties: { ...properties, Salt: 1 } }, AT, /Salt/],
    [{ methods, properties }, { name: AT.name }, /^path/],
    [{ methods, properties }, { ...AT, name: ':1.5' }, /unique/],
  ]) {
    await rejects(dbusExport(Pot, implementation, options), 'invalid-argument', place);
  }
});

exportTest('a wrong signal or property is refused', async () => {
  const { service } = await start();
  throws(() => service.emit('Burnt'), 'invalid-argument');
  throws(() => service.emit('Boiled'), 'invalid-argument', /Boiled/);
  throws(() => service.set('Salt', 1), 'invalid-argument');
  throws(() => service.set('Heat', 1.5), 'invalid-argument', /Heat/);
});

if (!canExport) {
  test('exporting says that it needs the companion', async () => {
    await rejects(start(), 'unsupported', /companion/);
  });
}

exportTest(
  'no value of a peer, and no sum of properties, gets a service disconnected',
  async () => {
    const Box = { name: 'org.example.Box', properties: { A: ['v', 'readwrite'], B: 'ay' } };
    const world = await startBus();
    const [bus, other] = [world.connect(), world.connect()];
    const properties = { A: 'first', B: new Uint8Array(16e6) };
    const service = own(await dbusExport(Box, { properties }, { ...AT, bus }));
    service.on('notify::A', () => assert.fail());
    throws(() => service.set('A', new Uint8Array(16e6)), 'too-big');

    let deep = pack('s', 'a');
    for (let level = 0; level < 62; level++) deep = pack('v', deep);
    for (const value of [deep, pack('v', new Uint8Array(16e6))]) {
      const args = pack('(ssv)', [Box.name, 'A', value]);
      const names = [AT.name, AT.path, 'org.freedesktop.DBus.Properties', 'Set'];
      const setting = promisify(other, 'call')(...names, args, null, 0, 600_000);
      await rejects(setting, 'gio', /LimitsExceeded/);
    }
    service.set('B', []);
    assert.equal(own(await dbusProxy(Box, { ...AT, bus: other })).properties.A, 'first');
  },
);

exportTest('XML that is odd is read as GIO reads it, or refused', async () => {
  const method = '<method name="Name"><arg type="s" name="a>b" direction="out"/></method>';
  const xml = `<node><interface name="a.b">${method}</interface></node>`;
  const [bus, methods] = [(await startBus()).connect(), { Name: () => 'soup' }];
  own(await dbusExport(`<node>${xml}</node>`, { methods }, { ...AT, bus }));
  assert.equal(await own(await dbusProxy(xml, { ...AT, bus })).methods.Name(), 'soup');
  const inherited = { name: 'a.b', methods: { toString: ['', 's'] } };
  await rejects(dbusExport(inherited, { methods: {} }, AT), 'invalid-argument', /toString/);
});

exportTest('a property can be computed at each Get, and its setter can refuse', async () => {
  const world = await startBus();
  let [heat, isClosed] = [0, false];
  async function set(value) {
    await sleep(1);
    if (isClosed) throw Object.assign(new Error('Stuck'), { remoteName: 'org.example.Stuck' });
    isClosed = value;
  }
  const properties = { Heat: () => ++heat, Lid: { get: () => isClosed, set } };
  const bus = world.connect();
  const service = own(await dbusExport(Pot, { ...implement(), properties }, { ...AT, bus }));
  const pot = own(await dbusProxy(Pot, { ...AT, bus: world.connect() }));
  const get = ['--method', 'org.freedesktop.DBus.Properties.Get', Pot.name];
  assert.equal((await world.gdbus('call', ...TARGET, ...get, 'Heat')).stdout, '(<uint32 2>,)\n');
  assert.match((await world.gdbus('call', ...TARGET, ...get, 'Salt')).stderr, /No such property/);

  const changed = service.once('notify::Lid');
  await pot.set('Lid', true);
  assert.deepEqual([await changed, { ...service.properties }], [[true], { Heat: 3, Lid: true }]);
  assert.equal((await rejects(pot.set('Lid', false), 'gio')).remoteName, 'org.example.Stuck');
  assert.isTrue(pot.properties.Lid);

  for (const wrong of [{ Lid: () => true }, { Heat: { get: () => 1, set } }]) {
    const given = { ...implement(), properties: { ...properties, ...wrong } };
    await rejects(dbusExport(Pot, given, AT), 'invalid-argument', /set/);
  }
});

exportTest('the properties of other interfaces on the same path stay readable', async () => {
  const world = await startBus();
  const Tap = { name: 'org.example.Tap', properties: { Flow: 'u' } };
  const { stdout, stderr } = await script(
    `import { dbusExport, dbusProxy } from 'tureen/dbus';
    import { main } from 'tureen/gio';
    import { Gio, write } from '#runtime';
    const [Pot, Tap] = ${JSON.stringify([Pot, Tap])};
    const App = { name: 'org.gtk.Application', properties: { Busy: 'b' } };
    await main(async () => {
      const app = new Gio.Application({ application_id: '${AT.name}' });
      app.register(null);
      const pot = { methods: { Stir() {}, Split() {}, Rest() {} }, properties: { Heat: 1, Lid: true } };
      for (const path of ['${AT.path}', '/alone']) {
        await dbusExport(Tap, { properties: { Flow: () => 2 } }, { path });
        await dbusExport(Pot, pot, { path });
        for (const each of [App, Pot, Tap]) {
          write(JSON.stringify((await dbusProxy(each, { name: '${AT.name}', path })).properties));
        }
      }
    });`,
    { env: world.env },
  );
  const ours = '{"Heat":1,"Lid":true}\n{"Flow":2}\n';
  assert.deepEqual([stdout, stderr], [`{"Busy":false}\n${ours}{}\n${ours}`, '']);
});

exportTest('a Set that has arrived, but has not been handled, fails at destroy', async () => {
  const { service, proxy } = await start();
  const setting = (await proxy()).set('Lid', true);
  for (const end = Date.now() + 100; Date.now() < end;);
  service.destroy();
  await rejects(setting, 'gio');
  assert.isFalse(service.properties.Lid);
});

/** Calls, gets and sets without a pause, and counts the answers by their kind. */
const PESTERER = `import { dbusProxy, pack } from 'tureen/dbus';
  import { main, promisify } from 'tureen/gio';
  import { write } from '#runtime';
  const [Pot, AT] = ${JSON.stringify([Pot, AT])};
  const CALLS = [
    [Pot.name, 'Rest', null],
    ['org.freedesktop.DBus.Properties', 'Get', pack('(ss)', [Pot.name, 'Heat'])],
    ['org.freedesktop.DBus.Properties', 'GetAll', pack('(s)', [Pot.name])],
    ['org.freedesktop.DBus.Properties', 'Set', pack('(ssv)', [Pot.name, 'Lid', true])],
  ];
  await main(async scope => {
    const proxy = scope.add(await dbusProxy({ name: Pot.name }, AT));
    const [call, { owner }] = [promisify(proxy.native.get_connection(), 'call'), proxy];
    const seen = new Set();
    let isOver = false;
    proxy.on('owner-changed', () => (isOver = true));
    write('ready');
    await Promise.all([...CALLS, ...CALLS].map(async each => {
      while (!isOver) {
        const answer = call(owner, AT.path, ...each, null, 0, 30000);
        const kind = await answer.then(() => 'done', error => error.remoteName ? 'refused' : error);
        seen.add(each[1] + ' ' + kind);
      }
    }));
    write([...seen].sort().join());
  });`;

if (canExport) {
  volumeTest(
    'a service is destroyed at %d random moments, and every client gets an answer',
    { usual: 150, long: 3000 },
    async rounds => {
      const world = await startBus();
      const bus = world.connect();
      const holder = own(await dbusExport({ name: 'a.b' }, {}, { name: AT.name, path: '/', bus }));
      const client = await peer(
        async (kit, ...args) => {
          const program = kit.script(...args);
          await program.line();
          return { done: () => program.done };
        },
        PESTERER,
        { env: world.env, timeout: 500_000 },
      );
      let seed = 31;
      const random = limit => (seed = (seed * 48_271) % 2_147_483_647) % limit;
      for (let round = 0; round < rounds; round++) {
        const Rest = () => sleep(random(3));
        const service = await dbusExport(Pot, implement({ Rest }), { path: AT.path, bus });
        await sleep(random(10));
        // Calls pile up in GIO's queue while the program is busy.
        for (const end = Date.now() + random(5); Date.now() < end;);
        service.destroy();
        await sleep(random(3));
      }
      holder.destroy();
      const kinds = ['Get', 'GetAll', 'Rest', 'Set'].map(name => `${name} done,${name} refused`);
      assert.include(await client.done(), { status: 0, stdout: `ready\n${kinds}\n`, stderr: '' });
    },
  );
}

const Player = {
  name: 'org.example.Player',
  methods: { Seek: ['x', ''] },
  properties: {
    'Title': 's',
    'Status': 's',
    'Position': ['x', 'read', { emitsChangedSignal: false }],
    'cover-art': ['ay', 'read', { emitsChangedSignal: 'invalidates' }],
  },
  signals: { Seeked: 'x' },
};

exportTest('changes go out together and in order, as their annotations say', async () => {
  const world = await startBus();
  const properties = { 'Title': '', 'Status': '', 'Position': () => 7, 'cover-art': [] };
  const options = { ...AT, bus: world.connect() };
  const [pot, service] = await dbusExport(
    [
      [Pot, implement()],
      [Player, { methods: { Seek() {} }, properties }],
    ],
    options,
  );
  own(pot);
  own(service);
  const [player, log] = [own(await dbusProxy(Player, { ...AT, bus: world.connect() })), []];
  player.on('notify', name =>
    log.push(`${name} ${player.properties.Title}${player.properties.Status}`),
  );
  player.on('Seeked', () => log.push('Seeked'));
  service.set('Title', 'a');
  service.set('Status', '1');
  service.emit('Seeked', 1);
  service.set({ Title: 'b', Status: '2', Position: 9 });
  service.set('Title', 'b');
  service.set('cover-art', [1]);
  await until(() => log.length === 7);
  assert.deepEqual(log, [
    'Title a1',
    'Status a1',
    'Seeked',
    'Title b2',
    'Status b2',
    'Title b2',
    'cover-art b2',
  ]);
  assert.deepEqual(
    [player.properties.Position, player.properties['cover-art']],
    [7, Uint8Array.of(1)],
  );
  throws(() => service.set({ Title: 'c', Status: 3 }), 'invalid-argument');
  assert.equal(service.properties.Title, 'b');
  assert.match(
    (await world.gdbus('introspect', ...TARGET)).stdout,
    /EmitsChangedSignal\("false"\)\s+readonly x Position = 7/,
  );
});

exportTest('if one of several interfaces cannot be exported, none is', async () => {
  const bus = (await startBus()).connect();
  const pair = [Pot, implement()];
  await rejects(dbusExport([pair, pair], { ...AT, bus }), 'invalid-state', /Cannot export/);
  await rejects(dbusExport([], { ...AT, bus }), 'invalid-argument');
  own(await dbusExport(...pair, { ...AT, bus }));
});

exportTest('proxies learn the values of a second export under the same name', async () => {
  const { service, bus, proxy } = await start();
  own(await dbusExport({ name: 'a.b' }, {}, { name: AT.name, path: '/', bus }));
  const pot = await proxy();
  service.destroy();
  own(
    await dbusExport(Pot, { ...implement(), properties: { Heat: 5, Lid: true } }, { ...AT, bus }),
  );
  await pot.until('Heat', heat => heat === 5, { timeout: 20_000 });
});

exportTest('an export may follow one that its scope has given up', async () => {
  const world = await startBus();
  const bus = world.connect();
  for (const isAborted of [true, false]) {
    for (const wait of [null, 0, 1]) {
      const scope = new Scope();
      const first = dbusExport(Pot, implement(), {
        ...AT,
        bus,
        signal: isAborted ? scope.signal : null,
      });
      first.then(
        service => scope.add(service),
        () => {},
      );
      if (wait !== null) await sleep(wait);
      scope.destroy();
      const second = await dbusExport(Pot, implement(), { ...AT, bus });
      assert.equal(
        (await world.gdbus('call', ...TARGET, '--method', `${Pot.name}.Rest`)).stdout,
        '()\n',
      );
      second.destroy();
    }
  }
});

exportTest("a service leaves the program's own application its name", async () => {
  const world = await startBus();
  const { stdout, stderr } = await script(
    `import { dbusExport, dbusNames } from 'tureen/dbus';
    import { main } from 'tureen/gio';
    import { Gio, write } from '#runtime';
    await main(async () => {
      const app = new Gio.Application({ application_id: '${AT.name}' });
      app.register(null);
      (await dbusExport({ name: 'a.b' }, {}, { name: '${AT.name}', path: '/' })).destroy();
      write([...(await dbusNames('${AT.name}')).names].join());
    });`,
    { env: world.env },
  );
  assert.deepEqual([stdout, stderr], [`${AT.name}\n`, '']);
});

exportTest('a huge error is shortened, and the service stays on the bus', async () => {
  const error = Object.assign(new Error(`a${'🍲'.repeat(10e6)}`), {
    remoteName: 'org.example.Long',
  });
  const { methods } = await (await start({ Rest: () => Promise.reject(error) })).proxy();
  assert.isBelow((await rejects(methods.Rest(), 'gio', /🍲\.\.\.$/u)).message.length, 5000);
  assert.deepEqual(await methods.Split('a,b'), ['a', 'b']);
});

exportTest('a service takes a descriptor, and hands one over', async () => {
  const Tap = {
    name: 'org.example.Tap',
    methods: { Pass: ['h', 'a{sv}'] },
    signals: { Opened: 'h' },
  };
  const world = await startBus();
  let taken;
  const Pass = descriptor => ({ file: (taken = descriptor) });
  const service = own(
    await dbusExport(Tap, { methods: { Pass } }, { ...AT, bus: world.connect() }),
  );
  const tap = own(await dbusProxy(Tap, { ...AT, bus: world.connect() }));
  const [fd, path] = GLib.file_open_tmp(null);
  own(() => GLib.unlink(path));
  const { file } = await tap.methods.Pass(fd);
  assert.deepEqual([GLib.file_read_link(`/proc/self/fd/${file.fd}`), taken.fd], [path, -1]);
  throws(() => service.emit('Opened', fd), 'invalid-argument', /descriptor/);
  file.destroy();
  GLib.close(fd);
});

exportTest('XML as projects ship it loads alike in a service and in a proxy', async () => {
  const members = `<method name="Seek"><arg type="x" tp:type="Time" name="to"/><arg type="x" direction="out"/></method>
    <method name="Twice"><arg type="s"/></method><method name="Twice"><arg type="u"/></method>
    <method name="Maybe"><arg type="ms"/></method>
    <property name="power-saver-enabled" type="b" access="read"/>`;
  const one = `<interface name="a.b">${members}</interface>`;
  const several = `<node xmlns:tp="urn:tp">${one}<interface name="a.c"/></node>`;
  const implementation = {
    methods: { Seek: to => to + 1 },
    properties: { 'power-saver-enabled': true },
  };
  const bus = (await startBus()).connect();
  const doctype = '<!DOCTYPE node PUBLIC "a" "b" [<!ENTITY soup "leek">]>';
  for (const xml of [
    several,
    `\ufeff<?xml version="1.0"?>\r\n${several}`,
    doctype + several,
    one,
  ]) {
    const options = { ...AT, bus, interface: 'a.b' };
    const service = await dbusExport(xml, implementation, options);
    const { methods, properties } = own(await dbusProxy(xml, options));
    assert.deepEqual([await methods.Seek(1), properties['power-saver-enabled']], [2, true]);
    await rejects(methods.Twice('a'), 'invalid-argument', /methods\.Twice twice/);
    await rejects(methods.Maybe('a'), 'invalid-argument', /methods\.Maybe/);
    service.destroy();
  }
  await rejects(dbusProxy(several, { ...AT, bus }), 'invalid-argument', /"interface": a\.b, a\.c$/);
  await rejects(
    dbusProxy(several, { ...AT, bus, interface: 'a.d' }),
    'invalid-argument',
    /has: a\.b, a\.c$/,
  );
});

exportTest(
  'playerctl finds both interfaces of each player whose name has just appeared',
  async () => {
    const world = await startBus();
    const format = '{{playerName}} {{status}} {{xesam:title}}';
    const follower = await world.start(['playerctl', '-a', '-F', '-f', format, 'metadata']);
    const Root = { name: 'org.mpris.MediaPlayer2', properties: { Identity: 's' } };
    const Player = {
      name: 'org.mpris.MediaPlayer2.Player',
      properties: { PlaybackStatus: 's', Metadata: 'a{sv}', CanPlay: 'b' },
    };
    for (let number = 0; number < 12; number++) {
      const Metadata = { 'xesam:title': `song${number}` };
      const interfaces = [
        [Root, { properties: { Identity: 'Pot' } }],
        [Player, { properties: { PlaybackStatus: 'Playing', Metadata, CanPlay: true } }],
      ];
      const place = { name: `${Root.name}.pot${number}`, path: '/org/mpris/MediaPlayer2' };
      (await dbusExport(interfaces, { ...place, bus: world.connect() })).forEach(own);
      await until(async () =>
        (await follower.output()).includes(`pot${number} Playing song${number}`),
      );
    }
  },
);

exportTest('an interface outlasts a collection while its export is under way', async () => {
  const bus = (await startBus()).connect();
  const xml = '<node><interface name="org.example.Pot"><method name="Rest"/></interface></node>';
  for (const description of [xml, { name: Pot.name, methods: { Rest: ['', ''] } }]) {
    const exporting = dbusExport(description, { methods: { Rest() {} } }, { ...AT, bus });
    gc();
    const service = await exporting;
    await collect();
    await own(await dbusProxy(description, { ...AT, bus })).methods.Rest();
    service.destroy();
  }
});

await serve();
