import { abortable, fromAsync, Scope, signals, sleep as wait } from 'tureen/gio';
import {
  assert,
  expectLog,
  Gio,
  GObject,
  own,
  rejects,
  runtime,
  serve,
  sleep,
  test,
  throws,
} from '../harness/spec.js';

test("a scope's cancellable ends a raw call, and is cancelled even if it is asked for late", async () => {
  const [scope, late] = [new Scope(), new Scope()];
  const child = Gio.Subprocess.new(['sleep', '60'], 0);
  own(() => child.force_exit());
  const waiting = fromAsync(
    (_, done) => child.wait_async(scope.cancellable, done),
    result => child.wait_finish(result),
  );
  assert.isFalse(scope.cancellable.is_cancelled());
  scope.destroy();
  late.destroy();
  await rejects(waiting, 'gio');
  assert.isTrue(late.cancellable.is_cancelled());
});

test("a scope's signal has throwIfAborted", () => {
  const scope = new Scope();
  scope.signal.throwIfAborted();
  scope.destroy();
  throws(() => scope.signal.throwIfAborted(), 'AbortError');
});

test('an abort by a scope is not logged, as other failures of a listener are', async () => {
  const [scope, source] = [new Scope(), new Gio.Cancellable()];
  const emitter = own(signals(source));
  emitter.on('cancelled', () => wait(60_000, { signal: scope.signal }));
  emitter.on('cancelled', () => Promise.reject(new Error('A real failure')));
  expectLog('A real failure');
  source.cancel();
  scope.destroy();
  await sleep(20);
});

test('abortable settles as its promise does, unless an abort or the timeout comes first', async () => {
  const [scope, never] = [new Scope(), new Promise(() => {})];
  assert.equal(await abortable(Promise.resolve(1), { timeout: 60_000 }), 1);
  await rejects(abortable(Promise.reject(new RangeError())), 'RangeError');
  await rejects(abortable(never, { timeout: 1 }), 'timeout');
  const aborted = rejects(abortable(never, { signal: scope.signal }), 'AbortError');
  scope.destroy();
  await aborted;
  // A failure that comes after the abort is not left unhandled.
  const late = sleep(5).then(() => assert.fail());
  await rejects(abortable(late, { signal: scope.signal }), 'AbortError');
  await sleep(20);
  await rejects(
    abortable(() => 1),
    'invalid-argument',
  );
  await rejects(abortable(never, { time: 1 }), 'invalid-argument');
});

test('until resolves with a property that passes the test, now or later', async () => {
  const client = new Gio.SocketClient();
  const emitter = signals(client);
  assert.isTrue(await emitter.until('enable-proxy', Boolean));
  const later = emitter.until('timeout', seconds => seconds > 5);
  client.set_timeout(3);
  await sleep(5);
  client.set_timeout(7);
  assert.equal(await later, 7);
});

test('until rejects at a timeout, a test that throws, a wrong name and the end of the emitter', async () => {
  const emitter = signals(new Gio.SocketClient());
  await rejects(emitter.until('tls', Boolean, { timeout: 5 }), 'timeout');
  await rejects(
    emitter.until('tls', () => [].at(0).length),
    'TypeError',
  );
  await rejects(emitter.until('salt', Boolean), 'invalid-argument');
  await rejects(emitter.until('tls', true), 'invalid-argument');
  const ended = rejects(emitter.until('tls', Boolean), 'invalid-state');
  emitter.destroy();
  await ended;
});

// node-gtk cannot add a signal to a class. test/desktop tries the Shell's own actors.
if (runtime === 'gjs') {
  test('a scope forgets what has emitted destroy', () => {
    const destroyed = [];
    const Actor = GObject.registerClass(
      { GTypeName: 'TestActor', Signals: { destroy: {} } },
      class extends GObject.Object {
        destroy() {
          destroyed.push(this.name);
          this.child?.destroy();
          this.emit('destroy');
        }
      },
    );
    const scope = new Scope();
    const child = scope.add(Object.assign(new Actor(), { name: 'child' }));
    scope.add(Object.assign(new Actor(), { name: 'box', child }));
    scope.destroy();
    assert.deepEqual(destroyed, ['box', 'child']);
  });
}

test('a scope unbinds a binding, even one that has ended', () => {
  const scope = new Scope();
  const [from, to] = [new Gio.SocketClient(), new Gio.SocketClient()];
  scope.add(from.bind_property('timeout', to, 'timeout', 0));
  scope.add(from.bind_property('tls', to, 'tls', 0)).unbind();
  from.set_timeout(1);
  scope.destroy();
  from.set_timeout(2);
  assert.equal(to.get_timeout(), 1);
});

await serve();
