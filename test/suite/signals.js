import { promisify, Scope, signals } from 'tureen/gio';
import {
  assert,
  collect,
  expectLog,
  Gio,
  GLib,
  GObject,
  hasCompanion,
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

const newAction = () => Gio.SimpleAction.new('act', GLib.VariantType.new('s'));
const activate = (action, text) => action.activate(GLib.Variant.new_string(text));
const textOf = variant => variant.get_string()[0];

test('a file monitor that only its listener refers to reports changes', async () => {
  const folder = await peer(kit => kit.folder());
  const seen = [];
  own(
    signals(Gio.File.new_for_path(folder).monitor_directory(0, null)).on(
      'changed',
      (file, other, event) => seen.push([file.get_basename(), other, event]),
    ),
  );
  await collect();
  await peer((kit, path) => kit.load('fs').writeFileSync(path, 'x'), `${folder}/new`);
  await until(() => seen.length > 0);
  assert.deepEqual(seen[0], ['new', null, Gio.FileMonitorEvent.CREATED]);
});

test('once waits for a client of a socket service', async () => {
  const service = new Gio.SocketService();
  own(() => service.close());
  own(() => service.stop());
  const [, address] = service.add_address(
    Gio.InetSocketAddress.new_from_string('127.0.0.1', 0),
    Gio.SocketType.STREAM,
    Gio.SocketProtocol.TCP,
    null,
  );
  const incoming = signals(service).once('incoming');
  await peer((kit, port) => void kit.rawClient(port).end('hi'), address.get_port());
  const [connection] = await incoming;
  assert.strictEqual(
    Number((await promisify(connection.get_input_stream(), 'read_bytes')(9, 0)).get_size()),
    2,
  );
});

test('listeners run in order until they are removed, in any of four ways', () => {
  const [action, scope, heard] = [newAction(), new Scope(), []];
  const emitter = signals(action);
  const named = name => parameter => heard.push(name + textOf(parameter));
  const [unsubscribe, second] = [emitter.on('activate', named('a')), named('b')];
  emitter.on('activate', second);
  emitter.on('activate', named('c'), { signal: scope.signal });
  emitter.on('activate', named('d'));
  [
    () => {},
    unsubscribe,
    () => emitter.off('activate', second),
    () => scope.destroy(),
    () => emitter.destroy(),
    unsubscribe,
  ].forEach((remove, round) => {
    remove();
    activate(action, String(round));
  });
  assert.strictEqual(heard.join(' '), 'a0 b0 c0 d0 b1 c1 d1 c2 d2 d3');
  assert.isFalse(
    GObject.signal_has_handler_pending(
      action,
      GObject.signal_lookup('activate', GObject.type_from_name('GSimpleAction')),
      0,
      true,
    ),
  );
});

test('a listener that throws or rejects is reported, and stops no other', async () => {
  const action = newAction();
  const emitter = own(signals(action));
  emitter.on('activate', () => {
    throw new Error('thrown in a listener');
  });
  emitter.on('activate', async () => {
    throw new Error('rejected in a listener');
  });
  const last = emitter.once('activate');
  expectLog('thrown in a listener');
  expectLog('rejected in a listener');
  activate(action, 'x');
  assert.strictEqual(textOf((await last)[0]), 'x');
});

test('notify::property reports that property alone', () => {
  const client = new Gio.SocketClient();
  let count = 0;
  own(signals(client)).on('notify::enable-proxy', () => count++);
  client.set_timeout(5);
  client.set_enable_proxy(false);
  assert.strictEqual(count, 1);
});

test('a signal gets the answer of its listener, or a default', () => {
  const observer = new Gio.DBusAuthObserver();
  const emitter = own(signals(observer));
  let answer = mechanism => mechanism === 'EXTERNAL';
  emitter.on('allow-mechanism', mechanism => answer(mechanism));
  assert.deepEqual(
    [observer.allow_mechanism('EXTERNAL'), observer.allow_mechanism('ANONYMOUS')],
    [true, false],
  );
  expectLog('no answer');
  for (answer of [
    () => {},
    async () => true,
    () => {
      throw new Error('no answer');
    },
  ]) {
    assert.isFalse(observer.allow_mechanism('EXTERNAL'));
  }
});

test('signals of an interface, and of an object with its own connect(), work', async () => {
  const group = new Gio.SimpleActionGroup();
  const added = signals(group).once('action-added::act');
  group.add_action(newAction());
  assert.deepEqual(await added, ['act']);

  const cancellable = new Gio.Cancellable();
  const cancelled = signals(cancellable).once('cancelled');
  cancellable.cancel();
  assert.deepEqual(await cancelled, []);
});

test('events iterates in order, and past its limit fails after what it holds', async () => {
  const action = newAction();
  const events = signals(action).events('activate', { limit: 3 });
  for (const text of 'abcde') activate(action, text);
  const seen = [];
  await rejects(
    (async () => {
      for await (const [parameter] of events) seen.push(textOf(parameter));
    })(),
    'too-big',
  );
  assert.deepEqual(seen, ['a', 'b', 'c']);
});

test('once and events end with a timeout, an abort, a break or destroy', async () => {
  const [emitter, scope] = [signals(newAction()), new Scope()];
  await rejects(emitter.once('activate', { timeout: 5 }), 'timeout');
  await rejects(emitter.events('activate', { timeout: 5 }).next(), 'timeout');
  const aborted = [
    emitter.once('activate', { signal: scope.signal }),
    emitter.events('activate', { signal: scope.signal }).next(),
  ].map(each => rejects(each, 'AbortError'));
  scope.destroy();
  await Promise.all([
    ...aborted,
    rejects(emitter.once('activate', { signal: scope.signal }), 'AbortError'),
  ]);

  const left = emitter.events('activate');
  await left.return();
  activate(emitter.native, 'x');
  assert.isTrue((await left.next()).done);

  const [once, next] = [
    rejects(emitter.once('activate'), 'invalid-state'),
    emitter.events('activate').next(),
  ];
  emitter.destroy();
  await once;
  assert.isTrue((await next).done);
});

test('a wrong object, signal, property or listener is refused', async () => {
  for (const object of [null, {}, GLib.Bytes.new([1])]) {
    throws(() => signals(object), 'invalid-argument');
  }
  const emitter = signals(newAction());
  for (const name of [
    'nope',
    '',
    'a b',
    'activate::detail',
    'notify::nope',
    'notify::parameterType',
    5,
  ]) {
    throws(() => emitter.on(name, () => {}), 'invalid-argument');
  }
  throws(() => emitter.on('activate'), 'invalid-argument');
  await rejects(emitter.once('nope'), 'invalid-argument');
});

test('a scope ends work, handlers, timers and things in one synchronous call, last first', async () => {
  const [scope, action, log] = [new Scope(), newAction(), []];
  const child = Gio.Subprocess.new(['sleep', '20'], 0);
  const work = rejects(promisify(child, 'wait')({ signal: scope.signal }), 'AbortError');
  const cancellable = scope.add(new Gio.Cancellable());
  const inner = new Scope({ signal: scope.signal });
  scope.add(() => child.force_exit());
  scope.add({ destroy: () => log.push('first') });
  scope.add(() => {
    throw new Error('a clean-up broke');
  });
  scope.add(() => log.push('last'));
  scope.delete(scope.add(() => log.push('given up')));
  scope.add(signals(action)).on('activate', () => log.push('signal'));
  scope.setTimeout(() => log.push('timeout'), 5);
  scope.setInterval(() => log.push('interval'), 5);

  expectLog('a clean-up broke');
  scope.destroy();
  scope.destroy();
  assert.deepEqual(
    [log, scope.destroyed, inner.destroyed, cancellable.is_cancelled()],
    [['last', 'first'], true, true, true],
  );
  scope.add(() => log.push('late'));
  scope.setTimeout(() => log.push('late timeout'), 0);
  activate(action, 'x');
  await Promise.all([work, sleep(30)]);
  assert.deepEqual(log, ['last', 'first', 'late']);
  throws(() => new Scope().add({}), 'invalid-argument');
});

test('the timers of a scope fire, and can be cancelled one by one', async () => {
  const scope = own(new Scope());
  const counts = { once: 0, cancelled: 0, repeated: 0 };
  scope.setTimeout(() => counts.once++, 1);
  scope.setTimeout(() => counts.cancelled++, 1)();
  const stop = scope.setInterval(() => ++counts.repeated === 3 && stop(), 1);
  await until(() => counts.repeated >= 3);
  await sleep(20);
  assert.deepEqual(counts, { once: 1, cancelled: 0, repeated: 3 });
});

test('disposal symbols exist where the runtime has them', () => {
  const scope = new Scope();
  if (Symbol.dispose) scope[Symbol.dispose]();
  assert.strictEqual(scope.destroyed, Symbol.dispose !== undefined);
  assert.notProperty(scope, 'undefined');
});

if (runtime === 'gjs') {
  const plainEmitter = () => {
    const emitter = {};
    imports.signals.addSignalMethods(emitter);
    return emitter;
  };

  test("signals takes GJS's plain emitters", async () => {
    const [emitter, heard, scope] = [plainEmitter(), [], new Scope()];
    signals(emitter).on('served', (...args) => void heard.push(args), { signal: scope.signal });
    const next = signals(emitter).once('served');
    emitter.emit('served', 'soup', 2);
    scope.destroy();
    emitter.emit('served', 'late');
    assert.deepEqual([heard, await next], [[['soup', 2]], ['soup', 2]]);
  });

  test("a plain emitter's destroy ends its listeners, and its disconnectAll does no harm", async () => {
    const emitter = plainEmitter();
    const wrapped = signals(emitter);
    const [waiting, ending] = [wrapped.once('served'), wrapped.once('destroy')];
    emitter.emit('destroy');
    await ending;
    await rejects(waiting, 'invalid-state');
    const stop = signals(emitter).on('served', () => {});
    emitter.disconnectAll();
    stop();
  });
}

test('until sees a value that the property has only for a moment', async () => {
  const action = new Gio.SimpleAction({ name: 'stir', enabled: false });
  const seen = signals(action).until('enabled', Boolean, { timeout: 5000 });
  action.set_enabled(true);
  action.set_enabled(false);
  assert.isTrue(await seen);
});

const canRelay = runtime === 'gjs' || hasCompanion;

test("an application's open signal gives its files, or says that it needs the companion", async () => {
  const { stdout, stderr } = await script(`import { run, signals } from 'tureen/gio';
    import { Gio, write } from '#runtime';
    const { HANDLES_OPEN, NON_UNIQUE } = Gio.ApplicationFlags;
    const app = new Gio.Application({ flags: HANDLES_OPEN | NON_UNIQUE });
    try {
      signals(app).on('open', (files, ...rest) => write(JSON.stringify([files.map(file => file.get_path()), rest])));
      await run(app, ['example', '/a', '/b']);
    } catch (error) {
      write(error.code);
    }`);
  assert.deepEqual([stdout, stderr], [canRelay ? '[["/a","/b"],[""]]\n' : 'unsupported\n', '']);
});

test('the change-event of settings gives its keys, or says that it needs the companion', () => {
  const settings = Gio.Settings.new('org.gnome.system.proxy');
  const seen = [];
  const listen = () =>
    signals(settings).on('change-event', keys =>
      seen.push(keys.map(key => GLib.quark_to_string(key))),
    );
  if (!canRelay) return throws(listen, 'unsupported', /companion/);
  own(listen());
  settings.set_string('autoconfig-url', 'soup');
  assert.deepEqual(seen, [['autoconfig-url']]);
});

await serve();
