import type GObjectTypes from '@girs/gobject-2.0';
import * as check from '../base/check.js';
import { Emitter } from '../base/emitter.js';
import { callSafely, invalid } from '../base/errors.js';
import { GObject, isInstance } from '../base/libraries.js';
import { connectAll, keepAlive } from '../base/lifetime.js';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import type { Callback } from '../runtime/runtime.js';
import type { SignalsOf } from './inference.js';

/** node-gtk passes 64-bit integers as BigInt. */
export function plainArguments(values: unknown[]): unknown[] {
  return values.map(value => (typeof value === 'bigint' ? Number(value) : value));
}

/**
 * Makes a listener's result fit the signal's return type. node-gtk ends the process over one that
 * does not.
 */
function answerFor(signalId: number): (answer: unknown) => unknown {
  const type =
    GObject.type_name(GObject.type_fundamental(GObject.signal_query(signalId).return_type)) ??
    'void';
  if (type === 'void') return () => undefined;
  if (type === 'gboolean') return answer => answer === true;
  if (type === 'gchararray') return answer => (typeof answer === 'string' ? answer : '');
  if (/^(g(u?(char|int|long|int64)|float|double)|GEnum|GFlags)$/.test(type)) {
    return answer => (typeof answer === 'number' ? answer : 0);
  }
  return answer => answer ?? null;
}

/** The signals of one GObject. It keeps the object alive while it has listeners. */
export class SignalEmitter<
  Target extends object,
  Events = SignalsOf<Target>,
> extends Emitter<Events> {
  readonly native: Target;
  readonly #type: GObjectTypes.GType;
  #count = 0;
  #disconnectDestroy: (() => void) | undefined;

  /** @internal */
  constructor(object: Target, type: GObjectTypes.GType) {
    super(null);
    this.native = object;
    this.#type = type;
  }

  /** Disconnects every listener. The object itself is left alone. */
  destroy(): void {
    this.end();
  }

  protected override attach(name: string, listener: Callback, awaited: boolean): () => void {
    const answer = answerFor(this.#lookUp(name));
    // Each listener is a handler of its own, so that GObject's accumulators see each answer.
    const disconnect = runtime.connect(this.native, name, (...args: unknown[]) =>
      answer(callSafely(listener, plainArguments(args) as never[])),
    );
    const release = keepAlive(this, !awaited);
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
    this.#disconnectDestroy?.();
    // Connected anew, to come after the listeners.
    this.#disconnectDestroy =
      this.#count > 0 && GObject.signal_lookup('destroy', this.#type) !== 0
        ? connectAll(this.native, { destroy: () => this.destroy() })
        : undefined;
  }

  #lookUp(name: string): number {
    const typeName = GObject.type_name(this.#type) ?? 'The object';
    const [, signal = '', detail] = /^([A-Za-z][\w-]*)(?:::(.+))?$/.exec(name) ?? [];
    const id = signal === '' ? 0 : GObject.signal_lookup(signal, this.#type);
    if (id === 0) throw invalid(`${typeName} has no signal ${check.describe(name)}`);
    if (
      detail !== undefined &&
      !(GObject.signal_query(id).signal_flags & GObject.SignalFlags.DETAILED)
    ) {
      throw invalid(`The signal "${signal}" of ${typeName} takes no detail`);
    }
    if (
      signal === 'notify' &&
      detail !== undefined &&
      !(/^[a-z][a-z0-9-]*$/.test(detail) && runtime.memberName(detail) in this.native)
    ) {
      throw invalid(
        `${typeName} has no property ${check.describe(detail)}. Property names are written with dashes`,
      );
    }
    if (signal === 'pong' && isInstance(this.native, 'SoupWebsocketConnection')) {
      throw new TureenError(
        'unsupported',
        'A handler on libsoup\'s "pong" signal corrupts memory. Listen on Tureen\'s WebsocketConnection instead',
      );
    }
    return id;
  }
}

/**
 * A typed emitter for the signals of any GObject (`g_signal_connect`). Give `Events` for
 * signals that the object's type does not declare, such as an interface's.
 */
export function signals<Target extends object>(object: Target): SignalEmitter<Target>;
export function signals<Events>(object: object): SignalEmitter<object, Events>;
export function signals(object: object): SignalEmitter<object, unknown> {
  const type = runtime.typeOf(object);
  if (type === null) throw invalid(`signals needs a GObject, not ${check.describe(object)}`);
  return new SignalEmitter(object, type);
}
