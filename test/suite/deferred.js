// One contract for both Deferreds. Without the companion, Evd is the system's whole library.
import { Deferred as TaskDeferred, promisify, Scope } from 'tureen/gio';
import {
  assert,
  collect,
  expectLog,
  Gio,
  GLib,
  GObject,
  hasCompanion,
  isVendored,
  load,
  rejects,
  runtime,
  serve,
  sleep,
  systemHas,
  test as testAnywhere,
  testIf,
  testInPackage,
  testWith,
  throws,
  until,
  volumeTest,
} from '../harness/spec.js';

const { Deferred: EvdDeferred, fromEvdPromise } =
  systemHas('Evd') && !isVendored ? await import('tureen/evd') : {};
const evdTest = isVendored ? testInPackage('Evd') : testWith('Evd');
const runsFinalizers = runtime === 'node' || imports.system.version >= 17500;

const backends = {
  'Gio.Task': {
    test: testAnywhere,
    Deferred: TaskDeferred,
    type: /G(io\.)?Task/,
    boolean: result => result.propagate_boolean(),
    size: result => Number(result.propagate_int()),
    error: result => result.propagate_boolean(),
  },
  'Evd': {
    test: evdTest,
    Deferred: EvdDeferred,
    type: /Evd\.?Promise/,
    boolean: result => result.get_result_boolean(),
    size: result => Number(result.get_result_size()),
    error: result => result.propagate_error(),
  },
};

for (const [name, { test, Deferred, type, ...read }] of Object.entries(backends)) {
  /** Wrapped, since a promise must not be resolved with an Evd.Promise. */
  const listened = deferred =>
    new Promise(resolve => deferred.listen((source, result) => resolve({ source, result })));

  test(`${name}: resolve gives back every kind of value`, async () => {
    for (const value of [
      true,
      false,
      0,
      -0,
      -1,
      2 ** 40,
      0.5,
      'text',
      null,
      undefined,
      { a: 1 },
      new Uint8Array(1),
    ]) {
      const deferred = new Deferred();
      deferred.resolve(value);
      assert.isTrue(Object.is(await deferred.promise, value));
    }
  });

  test(`${name}: each listener gets a real GAsyncResult with the boolean, the size or the error`, async () => {
    for (const [set, check] of [
      [deferred => deferred.setResultBoolean(true), result => assert.isTrue(read.boolean(result))],
      [
        deferred => deferred.setResultBoolean(false),
        result => assert.isFalse(read.boolean(result)),
      ],
      [
        deferred => deferred.setResultSize(2 ** 40),
        result => assert.strictEqual(read.size(result), 2 ** 40),
      ],
      [
        deferred => deferred.takeResultError(new Error('it broke')),
        result => assert.match(throws(() => read.error(result)).message, /it broke/),
      ],
    ]) {
      const deferred = new Deferred();
      const both = Promise.all([listened(deferred), listened(deferred)]);
      set(deferred);
      deferred.complete();
      for (const { result } of await both) {
        assert.match(String(result), type);
        check(result);
      }
    }
  });

  test(`${name}: the getters give each result after completion, and refuse before`, async () => {
    const [deferred, value] = [new Deferred(), {}];
    for (const getter of [
      'getResultBoolean',
      'getResultSize',
      'getResultPointer',
      'propagateError',
    ]) {
      throws(() => deferred[getter](), 'invalid-state');
    }
    deferred.setResultPointer(value);
    deferred.setResultBoolean(true);
    deferred.setResultSize(7);
    deferred.complete();
    deferred.propagateError();
    assert.deepEqual(
      [
        deferred.getResultBoolean(),
        deferred.getResultSize(),
        deferred.getResultPointer() === value,
        await deferred.promise,
      ],
      [true, 7, true, 7],
    );
  });

  test(`${name}: an error comes back as it is, and a GLib.Error with its domain and code`, async () => {
    const [plain, native, error] = [new Deferred(), new Deferred(), new RangeError('mine')];
    plain.reject(error);
    assert.strictEqual(await rejects(plain.promise), error);
    assert.strictEqual(
      throws(() => plain.propagateError()),
      error,
    );
    native.reject(GLib.Error.new_literal(Gio.io_error_quark(), Gio.IOErrorEnum.NOT_FOUND, 'gone'));
    assert.deepEqual((await rejects(native.promise, 'gio')).cause, {
      domain: 'g-io-error-quark',
      code: Gio.IOErrorEnum.NOT_FOUND,
      message: 'gone',
    });
  });

  test(`${name}: complete calls listeners now and in order, and a late listener later`, async () => {
    const [deferred, log] = [new Deferred(), []];
    deferred.listen(() => log.push(1));
    deferred.listen(() => {
      throw new Error('a listener broke');
    });
    deferred.listen(() => log.push(2));
    expectLog('a listener broke');
    deferred.complete();
    deferred.listen(() => log.push(3));
    await Promise.resolve();
    assert.deepEqual(log, [1, 2]);
    await until(() => log.length === 3);
  });

  test(`${name}: completeInIdle waits for the main loop, and only the first completion counts`, async () => {
    const deferred = new Deferred();
    let calls = 0;
    deferred.listen(() => calls++);
    deferred.resolve(1);
    deferred.resolve(2);
    deferred.reject(new Error('late'));
    deferred.complete();
    await Promise.resolve();
    assert.deepEqual([calls, deferred.completed], [0, false]);
    assert.strictEqual(await deferred.promise, 1);
    deferred.setResultSize(3);
    deferred.complete();
    deferred.completeInIdle();
    await sleep(10);
    assert.deepEqual([calls, deferred.completed, deferred.getResultSize()], [1, true, 1]);
  });

  test(`${name}: a signal, a cancellable, cancel and destroy each reject it`, async () => {
    const [scope, cancellable] = [new Scope(), new Gio.Cancellable()];
    const all = [
      new Deferred({ signal: scope.signal }),
      new Deferred({ signal: cancellable }),
      new Deferred(),
      new Deferred(),
    ];
    assert.strictEqual(all[1].cancellable, cancellable);
    await collect();
    scope.destroy();
    cancellable.cancel();
    all[2].cancel();
    all[3].destroy();
    all.push(new Deferred({ signal: scope.signal }), new Deferred({ signal: cancellable }));
    for (const deferred of all) await rejects(deferred.promise, 'AbortError');
    assert.isTrue(all[0].cancellable.is_cancelled());

    const done = new Deferred();
    done.resolve('kept');
    done.cancel();
    assert.strictEqual(await done.promise, 'kept');
  });

  test(`${name}: it implements a GIO-style method, with source object and tag`, async () => {
    const source = new GObject.Object();
    const service = {
      double_async(number, cancellable, callback) {
        const deferred = new Deferred({ source, signal: cancellable, tag: 'double' });
        deferred.listen(callback);
        if (number >= 0) deferred.resolve({ doubled: number * 2 });
      },
      double_finish: result => Deferred.finish(result, 'double'),
    };
    assert.deepEqual(await promisify(service, 'double')(21), { doubled: 42 });
    await rejects(promisify(service, 'double')(-1, { timeout: 5 }), 'timeout');

    const got = await new Promise(resolve =>
      service.double_async(1, null, (object, result) => resolve({ object, result })),
    );
    assert.isTrue(got.object === source && got.result.get_source_object() === source);
    throws(() => Deferred.finish(got.result, 'halve'), 'invalid-argument');
    throws(() => Deferred.finish(source), 'invalid-argument');
  });

  test(`${name}: an error wins over a later resolve`, async () => {
    const deferred = new Deferred();
    deferred.takeResultError(new RangeError('first'));
    deferred.resolve(1);
    await rejects(deferred.promise, 'RangeError');
  });

  test(`${name}: destroy cancels only its own cancellable, and only while it is pending`, async () => {
    const shared = new Gio.Cancellable();
    new Deferred({ signal: shared }).destroy();
    assert.isFalse(shared.is_cancelled());
    const [pending, done] = [new Deferred(), new Deferred()];
    done.complete();
    for (const deferred of [pending, done]) deferred.destroy();
    assert.deepEqual(
      [pending.cancellable.is_cancelled(), done.cancellable.is_cancelled()],
      [true, false],
    );
  });

  test(`${name}: resolve and reject work apart from it`, async () => {
    const [{ promise, resolve }, { promise: failing, reject }] = [new Deferred(), new Deferred()];
    resolve('soup');
    reject(new RangeError('no'));
    assert.equal((await Promise.all([promise, rejects(failing, 'RangeError')]))[0], 'soup');
  });

  test(`${name}: a pointer result is freed once: replaced, destroyed or too late`, async () => {
    const [deferred, freed] = [new Deferred(), []];
    const free = value => freed.push(value);
    deferred.setResultPointer('replaced', free);
    deferred.setResultPointer('kept', free);
    deferred.complete();
    deferred.setResultPointer('late', free);
    assert.deepEqual([await deferred.promise, freed], ['kept', ['replaced', 'late']]);
    deferred.destroy();
    deferred.destroy();
    assert.deepEqual(freed, ['replaced', 'late', 'kept']);
  });

  const finalizerTest = runsFinalizers ? test : testIf(false, 'GJS 1.74 runs no finalizers');
  finalizerTest(`${name}: a pointer result is freed once when it is collected`, async () => {
    const freed = [];
    const free = value => freed.push(value);
    (forgotten => {
      forgotten.setResultPointer('collected', free);
      forgotten.complete();
    })(new Deferred());
    await until(async () => (await collect()) ?? freed.length > 0);
    await collect();
    assert.deepEqual(freed, ['collected']);
  });

  finalizerTest(`${name}: a deferred that has failed is collected`, async () => {
    function giveUp(deferred, makeError) {
      const owner = {
        deferred,
        giveUp() {
          this.deferred.reject(makeError());
        },
      };
      owner.giveUp();
    }
    const endings = {
      cancel: deferred => deferred.cancel(),
      destroy: deferred => deferred.destroy(),
      reject: deferred => giveUp(deferred, () => new Error('No soup')),
      cause: deferred =>
        giveUp(deferred, () => new Error('No soup', { cause: new Error('No pot') })),
      several: deferred => giveUp(deferred, () => new AggregateError([new Error('No pot')])),
    };
    async function fail(end) {
      const deferred = new Deferred();
      end(deferred);
      await rejects(deferred.promise);
      return new WeakRef(deferred);
    }
    for (const [how, end] of Object.entries(endings)) {
      const weak = await fail(end);
      await sleep(1);
      await collect();
      assert.isTrue(weak.deref() === undefined, how);
    }
  });

  test(`${name}: bad arguments are refused`, () => {
    for (const options of [{ source: {} }, { signal: 1 }, { cancellable: new Gio.Cancellable() }]) {
      throws(() => new Deferred(options), 'invalid-argument');
    }
    const deferred = new Deferred();
    for (const [method, ...args] of [
      ['setResultBoolean', 1],
      ['setResultSize', 0.5],
      ['setResultSize', 2 ** 64],
      ['setResultPointer', 1, 1],
      ['listen'],
    ]) {
      throws(() => deferred[method](...args), 'invalid-argument');
    }
  });

  const manyTest = Deferred ? volumeTest : test;
  const title = `${name}: %d pending deferreds survive collections and all settle`;
  manyTest(title, { usual: 2000, long: 10_000 }, async length => {
    const all = Array.from({ length }, () => new Deferred());
    await collect();
    const promises = all.splice(0).map((deferred, index) => {
      if (index % 2 === 0) deferred.resolve(index);
      else deferred.cancel();
      return deferred.promise.catch(() => index);
    });
    await collect();
    assert.isTrue((await Promise.all(promises)).every((value, index) => value === index));
  });
}

/** Made by Evd itself, with no facade. */
const rawDeferred = (source, cancellable) =>
  (hasCompanion ? load('TureenEvd', '1.0') : load('Evd', '0.2')).Deferred.new(
    source,
    cancellable,
    null,
  );

evdTest('fromEvdPromise gives the results of a promise made by Evd, or its error', async () => {
  const source = new GObject.Object();
  // Both bindings would free the error of a raw deferred twice.
  const [good, bad] = [rawDeferred(source, null), new EvdDeferred()];
  const result = fromEvdPromise(good.get_promise());
  good.set_result_boolean(true);
  good.set_result_size(12);
  good.complete();
  assert.include(await result, { boolean: true, size: 12, pointer: undefined, source });
  bad.takeResultError(GLib.Error.new_literal(Gio.io_error_quark(), 0, 'from C'));
  bad.complete();
  await rejects(fromEvdPromise(bad.native.get_promise()), 'gio', /from C/);
  await rejects(fromEvdPromise(source), 'invalid-argument');
});

evdTest('fromEvdPromise cancels the promise on a timeout', async () => {
  const cancellable = new Gio.Cancellable();
  const deferred = rawDeferred(null, cancellable);
  await rejects(fromEvdPromise(deferred.get_promise(), { timeout: 5 }), 'timeout');
  assert.isTrue(cancellable.is_cancelled());
  deferred.complete();
});

evdTest(
  'the Evd.Promise of a Deferred gives its pointer, and can be cancelled after collections',
  async () => {
    const deferred = new EvdDeferred();
    deferred.resolve('value');
    assert.strictEqual((await fromEvdPromise(deferred.native.get_promise())).pointer, 'value');

    const promise = new EvdDeferred().native.get_promise();
    await collect();
    promise.cancel();
    assert.isTrue(promise.get_cancellable().is_cancelled());
    await rejects(fromEvdPromise(promise), 'AbortError');
  },
);

await serve();
