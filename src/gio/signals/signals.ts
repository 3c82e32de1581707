import type GObjectTypes from '@girs/gobject-2.0';
import type { WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { Emitter } from '../../base/emitter.js';
import { callSafely, ignore, invalid } from '../../base/errors.js';
import { GObject } from '../../base/libraries.js';
import type { Callback } from '../../runtime/callback.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Apparent } from '../calls/inference.js';
import type { PropertyOf, SignalsOf, ValueOf } from './signal-types.js';

const isTrue = (answer: unknown): boolean => answer === true;

/**
 * Returns a function that coerces a listener's result to the signal's return type. A wrong type
 * may end the process.
 */
function answerFor(signalId: number): (answer: unknown) => unknown {
  const type =
    GObject.type_name(GObject.type_fundamental(GObject.signal_query(signalId).return_type)) ??
    'void';
  if (type === 'void') return ignore;
  if (type === 'gboolean') return isTrue;
  if (!/^(g(u?(char|int|long|int64)|float|double|chararray)|GEnum|GFlags)$/.test(type)) {
    return answer => answer ?? null;
  }
  const empty = type === 'gchararray' ? '' : 0;
  return answer => (typeof answer === typeof empty ? answer : empty);
}

/** The signals of one GObject. It keeps the object alive while it has listeners. */
export class SignalEmitter<
  Target extends object,
  Events = SignalsOf<Target>,
  Shape = Target,
> extends Emitter<Events> {
  readonly native: Target;
  /** The object's GType, or null for a plain emitter. */
  readonly #type: GObjectTypes.GType | null;
  #count = 0;
  #disconnectDestroy: (() => void) | undefined;

  /** @internal */
  constructor(object: Target, type: GObjectTypes.GType | null) {
    super();
    this.native = object;
    this.#type = type;
  }

  /** Resolves with the value of a property once `test` accepts it, which may be at once. */
  async until<Name extends PropertyOf<Events>>(
    property: Name,
    test: (value: ValueOf<Shape, Name>) => unknown,
    options: WaitOptions = {},
  ): Promise<ValueOf<Shape, Name>> {
    check.callback('test', test);
    const name = `notify::${property}` as never;
    const values: unknown[] = [];
    const read = (): void => {
      const value: unknown = Reflect.get(this.native, runtime.memberName(property));
      values.push(typeof value === 'bigint' ? Number(value) : value);
    };
    // Each value is read during its signal. Later it may have changed, or the object may be gone.
    const stop = this.on(name, read as never);
    let changes;
    try {
      changes = this.events(name, options);
      read();
      do {
        const value = values.shift() as never;
        if (test(value)) return value;
      } while (!(await changes.next()).done);
      throw new TureenError('invalid-state', 'The emitter has ended');
    } finally {
      stop();
      await changes?.return?.();
    }
  }

  /** Disconnects every listener. The object itself is left alone. */
  destroy(): void {
    this.end();
  }

  protected attach(name: string, listener: Callback, awaited: boolean): () => void {
    check.text('The event name', name);
    const answer = this.#type ? answerFor(this.#lookUp(name, this.#type)) : isTrue;
    // Each listener gets its own handler, so that GObject's accumulators see each return value.
    const disconnect = this.#connect(name, (...args: unknown[]) =>
      answer(callSafely(listener, args as never[])),
    );
    const release = runtime.keepAlive(this, { isPassive: !awaited });
    this.#followDestroy(1);
    return () => {
      disconnect();
      this.#followDestroy(-1);
      release();
    };
  }

  /** A destroyed widget or actor must be neither touched nor kept, so the emitter ends with it. */
  #followDestroy(change: number): void {
    this.#count += change;
    // A removal keeps the handler, since one that is reconnected during an emission would miss it.
    if (change < 0 && this.#count > 0) return;
    this.#disconnectDestroy?.();
    // The handler is reconnected, so that it runs after the listeners.
    this.#disconnectDestroy =
      this.#count > 0 && (!this.#type || GObject.signal_lookup('destroy', this.#type) !== 0)
        ? this.#connect('destroy', () => this.destroy())
        : undefined;
  }

  #connect(name: string, handler: (...args: unknown[]) => unknown): () => void {
    if (this.#type) return runtime.connect(this.native, name, handler);
    const emitter = this.native as PlainEmitter;
    const id = emitter.connect(name, (_emitter, ...args) => handler(...args));
    return () => {
      try {
        emitter.disconnect(id);
      } catch {
        // The emitter's owner has already called `disconnectAll`.
      }
    };
  }

  #lookUp(name: string, type: GObjectTypes.GType): number {
    const typeName = GObject.type_name(type) ?? '';
    const [, signal = '', detail] = /^([A-Za-z][\w-]*)(?:::(.+))?$/.exec(name) ?? [];
    const id = signal === '' ? 0 : GObject.signal_lookup(signal, type);
    if (id === 0) throw invalid(`${typeName} has no signal ${check.describe(name)}`);
    if (
      detail !== undefined &&
      !(GObject.signal_query(id).signal_flags & GObject.SignalFlags.DETAILED)
    ) {
      throw invalid(`The signal "${signal}" takes no detail`);
    }
    if (
      signal === 'notify' &&
      detail !== undefined &&
      !(/^[a-z][a-z0-9-]*$/.test(detail) && runtime.memberName(detail) in this.native)
    ) {
      throw invalid(
        `${typeName} has no property ${check.describe(detail)}. Names are written with dashes`,
      );
    }
    if (signal === 'pong' && typeName === 'SoupWebsocketConnection') {
      throw new TureenError(
        'unsupported',
        'A handler on pong corrupts memory. Listen on a WebsocketConnection',
      );
    }
    return id;
  }
}

/** An emitter of GJS's `Signals` module, as many of the Shell's objects are. */
interface PlainEmitter {
  connect(name: string, handler: (emitter: unknown, ...args: unknown[]) => unknown): number;
  disconnect(id: number): void;
}

/**
 * Returns a typed emitter for the signals of any GObject (`g_signal_connect`), or of one of GJS's
 * plain emitters. Pass `Events` for signals that no type declares.
 */
export function signals<Target extends object, Shape>(
  object: Target & Apparent<Shape>,
): SignalEmitter<Target, SignalsOf<Shape>, Shape>;
export function signals<Events>(object: object): SignalEmitter<object, Events>;
export function signals(object: object): SignalEmitter<object, unknown> {
  const type = runtime.typeOf(object);
  const { connect, disconnect } = Object(object) as Partial<PlainEmitter>;
  if (type || (connect && disconnect)) return new SignalEmitter(object, type);
  throw check.mismatch('object', 'a GObject or emitter', object);
}
