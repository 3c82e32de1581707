// What the desktop's services really do, as python-dbusmock plays it. The bus has the system bus's limits.
import { dbusNames, dbusObjects, dbusProxy, pack, unpack } from 'tureen/dbus';
import { promisify, Scope } from 'tureen/gio';
import { startBus } from '../harness/buses.js';
import {
  assert,
  expectLog,
  GLib,
  own,
  readText,
  rejects,
  serve,
  sleep,
  test,
  until,
} from '../harness/spec.js';

const AT = { name: 'org.example.Pot', path: '/pot' };
const PROPERTIES = 'org.freedesktop.DBus.Properties';
const Pot = {
  name: 'org.example.Pot',
  properties: { Heat: ['u', 'readwrite'], Soup: 's' },
  signals: { Boiled: 's' },
};
const Mock = {
  name: 'org.freedesktop.DBus.Mock',
  methods: {
    AddMethod: ['sssss', ''],
    AddObject: ['ssa{sv}a(ssss)', ''],
    AddProperties: ['sa{sv}', ''],
    EmitSignal: ['sssav', ''],
  },
};

async function mockAt(bus, place) {
  const mock = own(await dbusProxy(Mock, { ...place, bus }));
  if (!mock.owner) await mock.once('owner-changed');
  return mock;
}

async function mockedPot() {
  const world = await startBus();
  const service = await world.mock(AT.name, AT.path, Pot.name);
  const mock = await mockAt(world.connect(), AT);
  await mock.methods.AddProperties(Pot.name, { Heat: pack('u', 1), Soup: 'leek' });
  const bus = world.connect();
  const proxy = async (description = Pot, options = {}) =>
    own(await dbusProxy(description, { ...AT, bus, ...options }));
  const announce = changed =>
    mock.methods.EmitSignal(PROPERTIES, 'PropertiesChanged', 'sa{sv}as', [Pot.name, changed, []]);
  return { world, service, mock, bus, proxy, announce };
}

/** Starts a service in Python, whose object has the methods in `body`. */
async function python(world, body, { delay = 0, after = '' } = {}) {
  const source = `import dbus, dbus.service, dbus.mainloop.glib, time
from gi.repository import GLib
dbus.mainloop.glib.DBusGMainLoop(set_as_default=True)
bus = dbus.SessionBus()
def method(name, **more): return dbus.service.method(name, **more)
PROPERTIES = '${PROPERTIES}'
class Pot(dbus.service.Object):
  heat = dbus.UInt32(1)
  @dbus.service.signal('${Pot.name}', signature='s')
  def Boiled(self, text): pass
${body.replace(/^ {2}/gm, '')}
pot = Pot()
export = lambda: pot.add_to_connection(bus, '${AT.path}')
GLib.timeout_add(${delay}, export) if ${delay} else export()
name = dbus.service.BusName('${AT.name}', bus, allow_replacement=True, replace_existing=True)
${after}
GLib.MainLoop().run()`;
  const program = await world.start(['/usr/bin/python3', '-c', source]);
  await world.gdbus('wait', AT.name);
  return program;
}

const GET = `
    @method(PROPERTIES, out_signature='v')
    def Get(self, _, name): return self.heat if name == 'Heat' else 'leek'`;
const GET_ALL = `
    @method(PROPERTIES, out_signature='a{sv}')
    def GetAll(self, _): return {'Heat': self.heat, 'Soup': 'leek'}`;

test('300 destroyed proxies give their match rules back', async () => {
  const { bus, proxy, mock } = await mockedPot();
  for (let index = 0; index < 300; index++) {
    (
      await dbusProxy(Pot, { name: `org.example.Pot${index}`, path: '/', bus, autoStart: false })
    ).destroy();
  }
  const boiled = (await proxy()).once('Boiled');
  await mock.methods.EmitSignal(Pot.name, 'Boiled', 's', ['soup']);
  assert.deepEqual(await boiled, ['soup']);
});

test('300 proxies that are made at once all have properties, and all hear a change', async () => {
  const { proxy, mock } = await mockedPot();
  const paths = Array.from({ length: 300 }, (_, index) => `/pot/${index}`);
  const properties = { Heat: pack('u', 1), Soup: 'leek' };
  await Promise.all(paths.map(path => mock.methods.AddObject(path, Pot.name, properties, [])));
  const pots = await Promise.all(paths.map(path => proxy(Pot, { path })));
  assert.isTrue(pots.every(pot => pot.properties.Heat === 1));
  const last = await proxy(Pot, { path: paths.at(-1) });
  await last.set('Heat', 2);
  await pots.at(-1).until('Heat', heat => heat === 2);
  assert.equal(pots[0].properties.Heat, 1);
});

test('300 slow calls at once keep their order, and one that waits can be aborted', async () => {
  const world = await startBus();
  await python(
    world,
    `
    count = 0
    @method('${Pot.name}', out_signature='u', async_callbacks=('reply', 'fail'))
    def Next(self, reply, fail):
      self.count += 1
      GLib.timeout_add(100, reply, self.count)`,
  );
  const pot = own(
    await dbusProxy(
      { name: Pot.name, methods: { Next: ['', 'u'] } },
      { ...AT, bus: world.connect() },
    ),
  );
  const calls = Array.from({ length: 300 }, () => pot.methods.Next());
  await rejects(pot.methods.Next({ timeout: 1 }), 'timeout');
  assert.deepEqual(
    await Promise.all(calls),
    calls.map((_, index) => index + 1),
  );
  assert.equal(await pot.methods.Next(), 301);
  const aborted = calls.map(() => rejects(pot.methods.Next(), 'AbortError'));
  pot.destroy();
  await Promise.all(aborted);
});

test('a match rule that the bus refuses is an error', async () => {
  const bus = (await startBus()).connect();
  const make = async index =>
    own(await dbusProxy(Pot, { name: `a.b${index}`, path: '/', bus, autoStart: false }));
  const first = await make(0);
  const error = await rejects(
    Promise.all(Array.from({ length: 175 }, (_, index) => make(index + 1))),
    'gio',
  );
  assert.equal(error.remoteName, 'org.freedesktop.DBus.Error.LimitsExceeded');
  first.destroy();
  await sleep(300);
});

test('get and refresh read what a service never announces', async () => {
  const { proxy, mock } = await mockedPot();
  const code = `self.props['${Pot.name}']['Heat'] = dbus.UInt32(args[0])`;
  await mock.methods.AddMethod(Pot.name, 'Warm', 'u', '', code);
  const [pot, log] = [await proxy({ ...Pot, methods: { Warm: ['u', ''] } }), []];
  pot.on('notify', (...args) => log.push(args));
  await pot.methods.Warm(2);
  assert.deepEqual([pot.properties.Heat, await pot.get('Heat'), pot.properties.Heat], [1, 2, 2]);
  await pot.methods.Warm(3);
  await pot.refresh();
  await pot.refresh();
  assert.deepEqual(log, [
    ['Heat', 2],
    ['Heat', 3],
  ]);
  await rejects(pot.get('Salt'), 'invalid-argument');
});

test('each announcement is an event, and until waits for a value', async () => {
  const { proxy, announce } = await mockedPot();
  const [pot, log] = [await proxy(), []];
  pot.on('notify::Heat', heat => log.push(heat));
  const [hot, never] = [pot.until('Heat', heat => heat > 8), pot.until('Soup', soup => !soup)];
  assert.equal(await pot.until('Soup', Boolean), 'leek');
  for (const heat of [8, 0, 0, 0, 9, 9]) await announce({ Heat: pack('u', heat) });
  await until(() => log.length === 6);
  assert.deepEqual([log, await hot], [[8, 0, 0, 0, 9, 9], 9]);
  await rejects(
    pot.until('Heat', heat => !heat, { timeout: 1 }),
    'timeout',
  );
  pot.destroy();
  await rejects(never, 'invalid-state');
});

test('properties are read again from a service that takes its name before it exports', async () => {
  const world = await startBus();
  await python(world, GET_ALL, { delay: 400 });
  const pot = own(await dbusProxy(Pot, { ...AT, bus: world.connect() }));
  assert.equal(await pot.until('Soup', Boolean, { timeout: 8000 }), 'leek');
});

for (const [fault, getAll] of [
  ['fails', ''],
  [
    'is never answered',
    `
    @method(PROPERTIES, async_callbacks=('reply', 'fail'))
    def GetAll(self, _, reply, fail): pass`,
  ],
]) {
  test(`properties are read one by one if GetAll ${fault}`, async () => {
    const world = await startBus();
    await python(world, GET + getAll);
    const options = { ...AT, bus: world.connect(), timeout: 15_000 };
    assert.deepEqual(
      { ...own(await dbusProxy(Pot, options)).properties },
      { Heat: 1, Soup: 'leek' },
    );
    own(await dbusProxy({ name: Pot.name }, { ...options, timeout: 1900 }));
  });
}

test('properties that can never be read are logged', async () => {
  const { proxy } = await mockedPot();
  expectLog('The properties of org.example.Pot at /nowhere of org.example.Pot could not be read');
  assert.isUndefined((await proxy(Pot, { path: '/nowhere' })).properties.Heat);
  await sleep(8000);
});

test('set resolves with the new value, if the service applies it late or cannot tell it', async () => {
  const SET = `
    @method(PROPERTIES)
    def Set(self, _, name, value): GLib.timeout_add(50, lambda: setattr(self, 'heat', dbus.UInt32(value)))`;
  for (const get of [GET, '']) {
    const world = await startBus();
    await python(world, GET_ALL + SET + get);
    const pot = own(await dbusProxy(Pot, { ...AT, bus: world.connect() }));
    await pot.set('Heat', 5);
    assert.equal(pot.properties.Heat, 5);
  }
});

test('owner tells the truth of a successor, of a name that has gone, and of a closed bus', async () => {
  const world = await startBus();
  const first = await python(world, GET_ALL);
  const bus = world.connect();
  const pot = own(await dbusProxy(Pot, { ...AT, bus }));
  assert.equal(pot.uniqueName, bus.unique_name);
  const [{ owner }, boiled, changed] = [pot, pot.once('Boiled'), pot.once('owner-changed')];
  await python(world, GET_ALL, { after: "pot.Boiled('first')" });
  assert.deepEqual(await boiled, ['first']);
  assert.notEqual((await changed)[0], owner);
  await first.stop();
  await until(async () => own(await dbusProxy(Pot, { ...AT, name: owner, bus })).owner === null);

  const closed = pot.once('owner-changed');
  bus.close_sync(null);
  assert.deepEqual([await closed, pot.owner, pot.properties.Heat], [[null], null, undefined]);
});

test('a signal from another process than the owner is ignored', async () => {
  const { world, bus, proxy, mock } = await mockedPot();
  const boiled = (await proxy()).once('Boiled');
  const stranger = world.connect();
  stranger.emit_signal(bus.unique_name, AT.path, Pot.name, 'Boiled', pack('(s)', ['forged']));
  await promisify(stranger, 'call')(
    bus.unique_name,
    '/',
    'org.freedesktop.DBus.Peer',
    'Ping',
    null,
    null,
    0,
    -1,
  );
  await mock.methods.EmitSignal(Pot.name, 'Boiled', 's', ['real']);
  assert.deepEqual(await boiled, ['real']);
});

test('autoStart decides whether a service is launched, and a program that is gone is logged', async () => {
  const world = await startBus({
    [AT.name]: `/usr/bin/python3 -m dbusmock ${AT.name} ${AT.path} ${Pot.name}`,
    'org.example.Gone': '/no/such/program',
  });
  const bus = world.connect();
  const watcher = own(await dbusProxy(Mock, { ...AT, bus, autoStart: false }));
  await rejects(
    watcher.methods.AddProperties(Pot.name, {}),
    'gio',
    /NameHasNoOwner|ServiceUnknown/,
  );
  assert.isNull(watcher.owner);
  assert.match(own(await dbusProxy(Mock, { ...AT, bus })).owner, /^:/);
  expectLog('org.example.Gone could not be started');
  assert.isNull(own(await dbusProxy(Mock, { ...AT, name: 'org.example.Gone', bus })).owner);
});

test('interactive lets a service ask for authorisation', async () => {
  const world = await startBus();
  const source = `from gi.repository import Gio, GLib
bus = Gio.bus_get_sync(Gio.BusType.SESSION)
xml = '<node><interface name="${Pot.name}"><method name="MayAsk"><arg type="b" direction="out"/></method></interface></node>'
flag = Gio.DBusMessageFlags.ALLOW_INTERACTIVE_AUTHORIZATION
answer = lambda *args: args[-1].return_value(GLib.Variant('(b)', [bool(args[-1].get_message().get_flags() & flag)]))
bus.register_object('${AT.path}', Gio.DBusNodeInfo.new_for_xml(xml).interfaces[0], answer)
Gio.bus_own_name_on_connection(bus, '${AT.name}', 0)
GLib.MainLoop().run()`;
  await world.start(['/usr/bin/python3', '-c', source]);
  await world.gdbus('wait', AT.name);
  const { MayAsk } = own(
    await dbusProxy(
      { name: Pot.name, methods: { MayAsk: ['', 'b'] } },
      { ...AT, bus: world.connect() },
    ),
  ).methods;
  assert.deepEqual([await MayAsk(), await MayAsk({ interactive: true })], [false, true]);
  await rejects(MayAsk({ interactive: 1 }), 'invalid-argument');
});

test('a descriptor holds a lock until it is destroyed, and a sent one is not kept open', async () => {
  const world = await startBus();
  await python(
    world,
    `
    @method('${Pot.name}', out_signature='h')
    def Inhibit(self):
      import os
      self.ours, theirs = os.pipe()
      lock = dbus.types.UnixFd(theirs)
      os.close(theirs)
      return lock
    @method('${Pot.name}', out_signature='b')
    def IsHeld(self):
      import select
      return not select.select([self.ours], [], [], 0.3)[0]
    @method('${Pot.name}', in_signature='ha{sv}')
    def Write(self, first, more):
      import os
      for each in (first, more['second']):
        fd = each.take()
        os.write(fd, b'soup')
        os.close(fd)`,
  );
  const methods = { Inhibit: ['', 'h'], IsHeld: ['', 'b'], Write: ['ha{sv}', ''] };
  const { Inhibit, IsHeld, Write } = own(
    await dbusProxy({ name: Pot.name, methods }, { ...AT, bus: world.connect() }),
  ).methods;
  const scope = new Scope();
  const lock = scope.add(await Inhibit());
  assert.isTrue(lock.fd > 2 && (await IsHeld()));
  scope.destroy();
  await until(async () => !(await IsHeld()));
  await rejects(Write(lock, {}), 'invalid-argument', /descriptor/);
  await rejects(Write(9999, {}), 'invalid-argument', /descriptor 9999/);

  const [fd, path] = GLib.file_open_tmp(null);
  own(() => GLib.unlink(path));
  await rejects(
    Write(fd, { many: pack('ah', Array(16).fill(fd)) }),
    'invalid-argument',
    /more than 16/,
  );
  await Write(fd, { second: pack('h', fd) });
  GLib.close(fd);
  assert.equal(readText(path), 'soupsoup');
  const isOpen = number =>
    GLib.file_test(`/proc/self/fd/${number}`, GLib.FileTest.IS_REGULAR) &&
    GLib.file_read_link(`/proc/self/fd/${number}`) === path;
  await until(() => !Array.from({ length: 200 }, (_, number) => number).some(isOpen));
});

test('a value goes back with the types that it came with', async () => {
  const { proxy, mock } = await mockedPot();
  const text = `{'connection': {'id': <'old'>, 'timestamp': <uint64 5>, 'parent': <objectpath '/a'>},
    'ipv4': {'dns': <@au []>, 'routes': <[{'prefix': <uint32 24>}]>, 'mixed': <[<int16 1>, <<byte 2>>]>, 'pair': <(<1.0>, 3)>}}`;
  const parse = source => GLib.Variant.parse(null, source, null, null);
  const settings = unpack(parse(text));
  settings.connection.id = 'new';
  settings.connection.timestamp++;
  const expected = parse(text.replace('old', 'new').replace('uint64 5', 'uint64 6'));
  assert.equal(pack('a{sa{sv}}', settings).print(true), expected.print(true));
  settings.connection.parent = true;
  assert.include(pack('a{sv}', settings.connection).print(true), "'parent': <true>");
  assert.include(pack('a{sv}', { ...settings.ipv4 }).print(true), "'dns': <@au []>");

  await mock.methods.AddMethod(Pot.name, 'Echo', 'a{sv}', 'a{sv}', 'ret = args[0]');
  const { Echo } = (await proxy({ name: Pot.name, methods: { Echo: ['a{sv}', 'a{sv}'] } })).methods;
  const twice = await Echo(
    await Echo({ count: pack('q', 7), none: pack('au', []), at: pack('o', '/a') }),
  );
  assert.equal(
    pack('a{sv}', twice).print(true),
    "{'count': <uint16 7>, 'none': <@au []>, 'at': <objectpath '/a'>}",
  );
});

test('dbusNames follows the names below a prefix', async () => {
  const world = await startBus();
  const [bus, other] = [world.connect(), world.connect()];
  const Daemon = {
    name: 'org.freedesktop.DBus',
    methods: { RequestName: ['su', 'u'], ReleaseName: ['s', 'u'] },
  };
  const { RequestName, ReleaseName } = own(
    await dbusProxy(Daemon, { name: Daemon.name, path: '/', bus: other }),
  ).methods;
  await RequestName('a.b.first', 0);
  const [names, exact, log] = [
    own(await dbusNames('a.b.*', { bus })),
    own(await dbusNames('a.b', { bus })),
    [],
  ];
  assert.deepEqual([...names.names], ['a.b.first']);
  for (const event of ['added', 'removed']) {
    names.on(event, name => log.push(`${event} ${name} ${names.names.size}`));
  }
  for (const name of ['a.b', 'a.bc', 'a.b.c.second']) await RequestName(name, 0);
  await ReleaseName('a.b.first');
  await until(() => log.length === 2);
  assert.deepEqual([...exact.names], ['a.b']);
  bus.close_sync(null);
  await until(() => log.length === 3);
  assert.deepEqual(log, ['added a.b.c.second 2', 'removed a.b.first 1', 'removed a.b.c.second 0']);
  for (const pattern of ['a.*.b', "a'.*", '*', 5]) {
    await rejects(dbusNames(pattern), 'invalid-argument', /^pattern/);
  }
});

test("dbusObjects follows BlueZ's devices, and a restart", async () => {
  const world = await startBus();
  const bus = world.connect();
  const descriptions = {
    adapter: { name: 'org.bluez.Adapter1', methods: { RemoveDevice: ['o', ''] } },
    device: { name: 'org.bluez.Device1', properties: { Alias: 's', Blocked: ['b', 'readwrite'] } },
  };
  const at = { name: 'org.bluez', path: '/', bus };
  const [bluez, log] = [own(await dbusObjects(descriptions, at)), []];
  for (const event of ['added', 'removed']) {
    bluez.on(event, (path, key) => log.push(`${event} ${key} ${!!bluez.objects.get(path)}`));
  }
  const service = await world.mock('--template', 'bluez5');
  const mock = own(
    await dbusProxy(
      { name: 'org.bluez.Mock', methods: { AddAdapter: ['ss', 's'], AddDevice: ['sss', 's'] } },
      at,
    ),
  );
  if (!mock.owner) await mock.once('owner-changed');
  const adapter = await mock.methods.AddAdapter('hci0', 'kitchen');
  const path = await mock.methods.AddDevice('hci0', '11:22:33:44:55:66', 'Scale');
  await until(() => bluez.objects.has(path));
  const { device } = bluez.objects.get(path);
  assert.deepEqual([device.properties.Alias, device.owner], ['Scale', mock.owner]);

  const later = own(await dbusObjects(descriptions, at));
  await later.objects.get(path).device.set('Blocked', true);
  await device.until('Blocked', Boolean);
  await bluez.objects.get(adapter).adapter.methods.RemoveDevice(path);
  await until(() => !bluez.objects.has(path));
  await rejects(device.get('Alias'), 'invalid-state');
  await service.stop();
  await until(() => bluez.objects.size === 0);
  assert.deepEqual(log, [
    'added adapter true',
    'added device true',
    'removed device false',
    'removed adapter false',
  ]);
});

await serve();
