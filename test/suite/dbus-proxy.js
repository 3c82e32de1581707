// Proxies of services that are not ours: the bus daemon, and python-dbusmock's.
import { dbusProxy, pack } from 'tureen/dbus';
import { promisify, Scope } from 'tureen/gio';
import { startBus } from '../harness/buses.js';
import {
  assert,
  collect,
  expectLog,
  GLib,
  own,
  rejects,
  script,
  serve,
  test,
  throws,
  until,
} from '../harness/spec.js';

const Daemon = {
  name: 'org.freedesktop.DBus',
  methods: {
    ListNames: ['', 'as'],
    GetNameOwner: ['s', 's'],
    RequestName: ['su', 'u'],
    AddMatch: ['s', ''],
    GetId: ['', 'u'],
  },
  properties: { Interfaces: 'as', Missing: 's' },
  signals: { NameOwnerChanged: 'sss' },
};
const AT_DAEMON = { name: 'org.freedesktop.DBus', path: '/org/freedesktop/DBus' };

const UPower = {
  name: 'org.freedesktop.UPower',
  methods: { EnumerateDevices: ['', 'ao'] },
  properties: { OnBattery: ['b', 'readwrite'], DaemonVersion: 's' },
  signals: { DeviceAdded: 'o' },
};
const AT_UPOWER = { name: 'org.freedesktop.UPower', path: '/org/freedesktop/UPower' };

/** This is how a test tells a service of dbusmock what to do. */
const Mock = {
  name: 'org.freedesktop.DBus.Mock',
  methods: {
    AddMethod: ['sssss', ''],
    AddSession: ['ssusb', 's'],
    AddDischargingBattery: ['ssdx', 's'],
    EmitSignal: ['sssav', ''],
  },
};

async function upower() {
  const world = await startBus();
  const [bus, service] = [world.connect(), await world.mock('--template', 'upower')];
  const [power, mock] = await Promise.all(
    [UPower, Mock].map(async each => own(await dbusProxy(each, { ...AT_UPOWER, bus }))),
  );
  await until(() => power.owner && mock.owner);
  return { world, bus, service, power, mock };
}

test("the bus daemon's methods, properties, signals and errors", async () => {
  const world = await startBus();
  const bus = world.connect();
  const daemon = own(await dbusProxy(Daemon, { ...AT_DAEMON, bus }));
  assert.includeMembers(await daemon.methods.ListNames(), [Daemon.name, bus.unique_name]);
  assert.isUndefined(await daemon.methods.AddMatch("member='None'", { timeout: 60_000 }));
  assert.include(daemon.properties.Interfaces, 'org.freedesktop.DBus.Monitoring');

  const changed = daemon.once('NameOwnerChanged');
  await collect();
  assert.equal(await daemon.methods.RequestName('org.example.Mine', 0), 1);
  assert.deepEqual(await changed, ['org.example.Mine', '', bus.unique_name]);

  const error = await rejects(daemon.methods.GetNameOwner('org.example.Nobody'), 'gio');
  assert.equal(error.remoteName, 'org.freedesktop.DBus.Error.NameHasNoOwner');
  const raw = promisify(daemon.native, 'call')('GetNameOwner', pack('(s)', ['a.b']), 0, -1);
  assert.equal((await rejects(raw, 'gio')).remoteName, error.remoteName);
});

test('a reply, a property or a signal with another signature takes nothing down', async () => {
  const wrong = {
    ...Daemon,
    properties: { Features: 'u', Missing: 's' },
    signals: { NameAcquired: 'u' },
  };
  expectLog('The property Features of org.freedesktop.DBus has the type as, not u');
  expectLog('The signal NameAcquired of org.freedesktop.DBus has the type (s), not (u)');
  const daemon = own(await dbusProxy(wrong, { ...AT_DAEMON, bus: (await startBus()).connect() }));
  daemon.on('NameAcquired', () => assert.fail());
  await rejects(daemon.methods.GetId(), 'protocol', /\(s\), not \(u\)/);
  await daemon.methods.RequestName('org.example.Mine', 0);
  await daemon.methods.ListNames();
  assert.deepEqual([daemon.properties.Features, daemon.properties.Missing], [undefined, undefined]);
  await rejects(daemon.get('Features'), 'protocol', /type as, not u/);
});

test("UPower's devices and properties", async () => {
  const { bus, power, mock } = await upower();
  const added = power.once('DeviceAdded');
  const path = await mock.methods.AddDischargingBattery('bat', 'Battery', 30.5, 1200);
  assert.deepEqual([await added, await power.methods.EnumerateDevices()], [[path], [path]]);

  const xml = `<node><!-- <interface name="a.b"/> -->
    <interface name="org.freedesktop.DBus.Peer"><method name="Ping"/></interface>
    <interface name='org.freedesktop.UPower.Device'>
      <property access="read" name="Percentage" type="d"><annotation name="a" value="b"/></property>
      <property name="TimeToEmpty" type="x" access="read" />
    </interface></node>`;
  const battery = own(await dbusProxy(xml, { name: UPower.name, path, bus }));
  assert.deepEqual(battery.properties, { Percentage: 30.5, TimeToEmpty: 1200 });

  const seen = [];
  power.on('notify::OnBattery', value => seen.push([value, power.properties.OnBattery]));
  await power.set('OnBattery', true);
  assert.isTrue(power.properties.OnBattery);
  assert.deepEqual(seen, [[true, true]]);
});

test("logind's sessions, on the system bus that a program finds by itself", async () => {
  const world = await startBus();
  await world.mock('--template', 'logind');
  const { stdout, stderr } = await script(
    `import { dbusProxy } from 'tureen/dbus';
    import { main } from 'tureen/gio';
    import { write } from '#runtime';
    const at = { name: 'org.freedesktop.login1', path: '/org/freedesktop/login1', bus: 'system' };
    await main(async () => {
      const mock = await dbusProxy(${JSON.stringify(Mock)}, at);
      if (!mock.owner) await mock.once('owner-changed');
      await mock.methods.AddSession('c1', 'seat0', 500, 'cook', true);
      const login = await dbusProxy({ name: 'org.freedesktop.login1.Manager', methods: { ListSessions: ['', 'a(susso)'] } }, at);
      write(JSON.stringify(await login.methods.ListSessions()));
    });`,
    { env: { ...world.env, DBUS_SESSION_BUS_ADDRESS: 'unix:path=/no/such/bus' } },
  );
  assert.equal(stderr, '');
  assert.deepEqual(JSON.parse(stdout), [
    ['c1', 500, 'cook', 'seat0', '/org/freedesktop/login1/session/c1'],
  ]);
});

test('a proxy follows a service that goes and comes back', async () => {
  const { power, service, world } = await upower();
  const [log, first] = [[], power.owner];
  power.on('owner-changed', owner => log.push([!!owner, power.properties.OnBattery]));
  await service.stop();
  await until(() => log.length === 1);
  const error = await rejects(power.methods.EnumerateDevices(), 'gio');
  assert.equal(error.remoteName, 'org.freedesktop.DBus.Error.ServiceUnknown');

  await world.mock('--template', 'upower', '--parameters', '{ "OnBattery": true }');
  await until(() => power.properties.OnBattery && log.length === 2);
  assert.deepEqual([log[0], log[1][0]], [[false, undefined], true]);
  assert.notEqual(power.owner, first);
  assert.deepEqual(await power.methods.EnumerateDevices(), []);
});

test('an invalidated property is fetched', async () => {
  const { bus, power, mock } = await upower();
  const code = `self.props['${UPower.name}']['DaemonVersion'] = dbus.String('new')
self.EmitSignal('org.freedesktop.DBus.Properties', 'PropertiesChanged', 'sa{sv}as', ['${UPower.name}', {}, ['DaemonVersion']])`;
  await mock.methods.AddMethod(UPower.name, 'Upgrade', '', '', code);
  const description = { name: UPower.name, methods: { Upgrade: ['', ''] } };
  const changed = power.once('notify::DaemonVersion');
  await own(await dbusProxy(description, { ...AT_UPOWER, bus })).methods.Upgrade();
  assert.deepEqual(await changed, ['new']);
});

test('a change that arrives together with the end of set is not undone', async () => {
  const { bus, power } = await upower();
  const call = bus.call_with_unix_fd_list.bind(bus);
  // The blocking call leaves both the answer to Get and the later change waiting for the loop.
  let hasInterfered = false;
  bus.call_with_unix_fd_list = (...args) => {
    call(...args);
    if (args[3] !== 'Get' || hasInterfered) return;
    hasInterfered = true;
    const names = [AT_UPOWER.name, AT_UPOWER.path, 'org.freedesktop.DBus.Properties', 'Set'];
    bus.call_sync(...names, pack('(ssv)', [UPower.name, 'OnBattery', false]), null, 0, -1, null);
  };
  await power.set('OnBattery', true);
  await power.methods.EnumerateDevices();
  assert.deepEqual([hasInterfered, power.properties.OnBattery], [true, false]);
});

test("a destroyed proxy leaves nothing on its listeners' signal", async () => {
  const daemon = await dbusProxy(Daemon, { ...AT_DAEMON, bus: (await startBus()).connect() });
  const watchers = new Set();
  const signal = {
    aborted: false,
    addEventListener: (_, watcher) => watchers.add(watcher),
    removeEventListener: (_, watcher) => watchers.delete(watcher),
  };
  daemon.on('NameOwnerChanged', () => {}, { signal });
  assert.equal(watchers.size, 1);
  daemon.destroy();
  daemon.on('NameOwnerChanged', () => {}, { signal });
  assert.equal(watchers.size, 0);
});

test('a timeout, an abort and destroy each end a call, and destroy ends the listeners', async () => {
  const { bus, power, mock } = await upower();
  await mock.methods.AddMethod(UPower.name, 'Hang', '', '', 'time.sleep(600)');
  const description = { name: UPower.name, methods: { Hang: ['', ''] } };
  const [slow, scope] = [await dbusProxy(description, { ...AT_UPOWER, bus }), new Scope()];
  await rejects(slow.methods.Hang({ timeout: 10 }), 'timeout');
  await rejects(dbusProxy(UPower, { ...AT_UPOWER, bus, timeout: 20 }), 'timeout');
  await rejects(power.once('DeviceAdded', { timeout: 1 }), 'timeout');
  const ended = [
    rejects(slow.methods.Hang({ signal: scope.signal }), 'AbortError'),
    rejects(slow.methods.Hang(), 'AbortError'),
    rejects(slow.once('owner-changed'), 'invalid-state'),
  ];
  scope.destroy();
  slow.destroy();
  slow.destroy();
  await Promise.all(ended);
  await rejects(slow.methods.Hang(), 'invalid-state');
});

test('a listener ends with its signal or its function, and one that throws stops no other', async () => {
  const daemon = own(await dbusProxy(Daemon, { ...AT_DAEMON, bus: (await startBus()).connect() }));
  const [log, scope] = [[], new Scope()];
  expectLog('A listener broke');
  daemon.on('NameOwnerChanged', () => assert.fail('A listener broke'));
  daemon.on('NameOwnerChanged', () => log.push('scoped'), { signal: scope.signal });
  const stop = daemon.on('NameOwnerChanged', () => log.push('stopped'));
  daemon.on('NameOwnerChanged', name => log.push(name));
  await daemon.methods.RequestName('a.first', 0);
  await until(() => log.length === 3);
  scope.destroy();
  stop();
  await daemon.methods.RequestName('a.second', 0);
  await until(() => log.length === 4);
  daemon.destroy();
  await promisify(daemon.native, 'call')('RequestName', pack('(su)', ['a.third', 0]), 0, -1);
  // The bus sends the signal before this second answer.
  await promisify(daemon.native, 'call')('ListNames', null, 0, -1);
  assert.deepEqual(log, ['scoped', 'stopped', 'a.first', 'a.second']);
});

test('a bad name, path, description or argument is refused, with its place', async () => {
  const bus = (await startBus()).connect();
  const make = (description, options) =>
    dbusProxy({ name: 'a.b', ...description }, { ...AT_DAEMON, bus, ...options });
  for (const [description, options, place] of [
    [{ name: 'one' }, {}, /description's name/],
    [{ methods: { '1st': ['', ''] } }, {}, /name in methods/],
    [{ methods: { Stir: ['u'] } }, {}, /methods\.Stir/],
    [{ methods: { Stir: ['a', ''] } }, {}, /methods\.Stir\[0\]/],
    [{ properties: { Heat: 'uu' } }, {}, /properties\.Heat/],
    [{ properties: { Heat: ['u', 'rw'] } }, {}, /properties\.Heat/],
    [{ signals: { Boiled: 5 } }, {}, /signals\.Boiled/],
    [{ method: {} }, {}, /"method"/],
    [{}, { name: 'no dots' }, /^name/],
    [{}, { name: `a.${'b'.repeat(254)}` }, /^name/],
    [{}, { path: '/end/' }, /^path/],
    [{}, { path: '/line\n' }, /^path/],
    [{}, { path: '/org/freedesktop/DBus/Local' }, /^path/],
    [{ name: 'org.freedesktop.DBus.Local' }, {}, /description's name/],
    [{}, { bus: 'user' }, /^bus/],
  ]) {
    await rejects(make(description, options), 'invalid-argument', place);
  }
  await rejects(dbusProxy('<node/>', { ...AT_DAEMON, bus }), 'invalid-argument', /XML/);

  const daemon = own(await make(Daemon));
  await rejects(daemon.methods.RequestName('a.b'), 'invalid-argument', /\(su\)/);
  await rejects(daemon.methods.RequestName('a.b', -1), 'invalid-argument', /RequestName.*\[1\]/);
  await rejects(daemon.methods.ListNames({ time: 1 }), 'invalid-argument');
  await rejects(daemon.methods.GetNameOwner('a'.repeat(31e6)), 'too-big');
  const { Take } = own(await make({ methods: { Take: ['v', ''] } })).methods;
  let deep = 'a';
  for (let level = 0; level < 70; level++) deep = pack('v', deep);
  await rejects(Take(deep), 'invalid-argument', /too deeply/);
  await rejects(Take(GLib.Variant.parse(null, '[<@ms nothing>]', null, null)), 'invalid-argument');
  await rejects(daemon.set('Interfaces', []), 'invalid-argument', /writable/);
  throws(() => daemon.on('Burnt', () => {}), 'invalid-argument');
  assert.isNotEmpty(await daemon.methods.ListNames());
});

test('a proxy is an ordinary emitter, with off and events', async () => {
  const daemon = own(await dbusProxy(Daemon, { ...AT_DAEMON, bus: (await startBus()).connect() }));
  const log = [];
  const listener = name => log.push(name);
  daemon.on('NameOwnerChanged', listener);
  const changes = daemon.events('NameOwnerChanged');
  await daemon.methods.RequestName('a.first', 0);
  assert.strictEqual((await changes.next()).value[0], 'a.first');
  daemon.off('NameOwnerChanged', listener);
  await daemon.methods.RequestName('a.second', 0);
  assert.strictEqual((await changes.next()).value[0], 'a.second');
  daemon.destroy();
  assert.deepEqual([log, (await changes.next()).done], [['a.first'], true]);
});

await serve();
