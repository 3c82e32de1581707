import type GioTypes from '@girs/gio-2.0';
import { abortable, Aborter, type WaitOptions, watch } from '../base/abort.js';
import { OwnEmitter } from '../base/own-emitter.js';
import { Scope } from '../gio/scope.js';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import { type Bus, connectToBus } from './bus.js';
import type { Listener } from './types.js';

type Listeners<Events> = { [Name in keyof Events]: Listener<Events[Name]> };

/** A proxy or a service, which lives until `destroy`. `Events` maps each event to its arguments. */
export abstract class DBusObject<Events> extends OwnEmitter<Listeners<Events>> {
  /** @internal */
  protected readonly scope: Scope = new Scope();

  /** @internal */
  constructor(names: string[]) {
    super(names as never[]);
    this.scope.add(runtime.keepAlive(this, { isPassive: true }));
  }

  /** Removes the listeners, and aborts every pending call. */
  destroy(): void {
    this.end();
    this.scope.destroy();
  }

  /** @internal Returns the object's scope, or throws if the object is destroyed. */
  protected liveScope(): Scope {
    if (this.scope.destroyed) throw new TureenError('invalid-state', 'The object is destroyed');
    return this.scope;
  }

  /** @internal Works like `dispatch`, for an event whose name is known only at run time. */
  protected announce(name: string, ...args: unknown[]): void {
    this.dispatch(name as never, ...(args as never));
  }
}

/**
 * Connects to a bus, and lets `make` set something up within the options' signal and timeout. If that
 * fails or is aborted, all that `make` has added to its scope is destroyed.
 */
export async function setUp<T>(
  options: WaitOptions & { bus?: Bus; name?: string },
  make: (bus: GioTypes.DBusConnection, scope: Scope) => Promise<T>,
): Promise<T> {
  const signal = new Aborter();
  const what = options.name ? ` waiting for ${options.name}` : '';
  const stop = watch(options, reason => signal.abort(reason), what);
  const scope = new Scope({ signal });
  try {
    const bus = await connectToBus(options.bus, { signal });
    signal.throwIfAborted();
    return await abortable(make(bus, scope), { signal });
  } catch (error) {
    scope.destroy();
    throw signal.aborted ? signal.reason : error;
  } finally {
    stop();
  }
}
