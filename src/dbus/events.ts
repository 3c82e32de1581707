import { type Signal, WAIT_OPTIONS, type WaitOptions, watch } from '../base/abort.js';
import * as check from '../base/check.js';
import { callSafely } from '../base/errors.js';
import { keepAlive } from '../base/lifetime.js';
import { Resource } from '../base/resource.js';
import { Scope } from '../gio/scope.js';
import { TureenError } from '../runtime/error.js';
import type { Listener } from './types.js';

/** A proxy or a service, which lives until `destroy`. `Events` maps each event to its arguments. */
export abstract class DBusObject<Events> extends Resource {
  /** @internal */
  protected readonly scope: Scope = new Scope();
  readonly #names: string[];
  readonly #listeners = new Set<[name: string, listener: (...args: never) => unknown]>();

  /** @internal */
  constructor(names: string[]) {
    super();
    this.#names = names;
    this.scope.add(keepAlive(this, true));
  }

  /** Adds a listener, and returns the function that removes it. */
  on<Name extends keyof Events & string>(
    name: Name,
    listener: Listener<Events[Name]>,
    options: { signal?: Signal | null } = {},
  ): () => void {
    check.oneOf('The event name', name, this.#names);
    const entry: [string, never] = [name, check.callback('listener', listener) as never];
    const scope = this.scope.add(new Scope(options));
    this.#listeners.add(entry);
    scope.add(() => this.#listeners.delete(entry) && this.scope.delete(scope));
    return () => scope.destroy();
  }

  /** Resolves with the next event's arguments, or rejects if the object is destroyed first. */
  async once<Name extends keyof Events & string>(
    name: Name,
    options: WaitOptions = {},
  ): Promise<Events[Name]> {
    const scope = new Scope();
    return await new Promise<Events[Name]>((resolve, reject) => {
      scope.add(this.on(name, ((...args: unknown[]) => resolve(args as never)) as never));
      scope.add(watch(check.options('options', options, WAIT_OPTIONS), reject));
      scope.add(watch({ signal: this.liveScope().signal }, reject));
    }).finally(() => scope.destroy());
  }

  /** Removes the listeners, and aborts every pending call and wait. */
  destroy(): void {
    this.scope.destroy();
  }

  /** @internal Returns the object's scope, or throws if the object is destroyed. */
  protected liveScope(): Scope {
    if (this.scope.destroyed) throw new TureenError('invalid-state', 'The object is destroyed');
    return this.scope;
  }

  /** @internal */
  protected dispatch(event: string, args: unknown[]): void {
    for (const entry of [...this.#listeners]) {
      if (entry[0] === event && this.#listeners.has(entry)) callSafely(entry[1], args as never);
    }
  }
}
