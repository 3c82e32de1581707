import { abortError } from '../base/errors.js';
import { OwnEmitter } from '../base/own-emitter.js';
import { Scope } from '../gio/scope.js';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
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

  /** Removes the listeners, and aborts every pending call and wait. */
  destroy(): void {
    this.end(undefined, abortError('The object was destroyed'));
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
