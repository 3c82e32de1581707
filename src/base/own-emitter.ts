import type { Callback } from '../runtime/callback.js';
import * as check from './check.js';
import { type ArgumentsOf, Emitter } from './emitter.js';
import { callSafely } from './errors.js';

/** An emitter of Tureen's own events, as opposed to the GObject signals that `signals` relays. */
export abstract class OwnEmitter<Events> extends Emitter<Events> {
  readonly #names: readonly string[];
  /** Each list is replaced on change, so that listeners cannot disturb an emission. */
  readonly #listeners = new Map<string, readonly { listener: Callback | null }[]>();

  protected constructor(names: readonly (keyof Events & string)[]) {
    super();
    this.#names = names;
  }

  protected attach(name: keyof Events & string, listener: Callback, _awaited: boolean): () => void {
    check.oneOf('The event name', name, this.#names);
    const entry: { listener: Callback | null } = { listener };
    this.#listeners.set(name, [...(this.#listeners.get(name) ?? []), entry]);
    return () => {
      entry.listener = null;
      this.#listeners.set(name, this.#listeners.get(name)?.filter(other => other !== entry) ?? []);
    };
  }

  /** Calls the listeners in order, and returns whether there were any. */
  protected dispatch<Name extends keyof Events & string>(
    name: Name,
    ...args: ArgumentsOf<Events[Name]>
  ): boolean {
    const entries = this.#listeners.get(name) ?? [];
    for (const { listener } of entries) {
      if (listener) callSafely(listener, args as unknown[] as never[]);
    }
    return entries.length > 0;
  }

  protected hasListeners(name: keyof Events & string): boolean {
    return (this.#listeners.get(name)?.length ?? 0) > 0;
  }
}
