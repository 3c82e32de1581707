import type { Callback } from '../runtime/callback.js';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import { isAborted, type Signal, WAIT_OPTIONS, type WaitOptions, watch } from './abort.js';
import { catchUp } from './catch-up.js';
import * as check from './check.js';
import { ignore } from './errors.js';
import { Queue } from './queue.js';
import { Resource } from './resource.js';

export interface ListenOptions {
  /** Removes the listener when the signal aborts. */
  signal?: Signal | null;
}

export interface EventsOptions extends WaitOptions {
  /** How many events may be queued before the loop fails with `too-big`. The default is 10,000. */
  limit?: number;
}

export type ArgumentsOf<Listener> = Listener extends (...args: infer Args) => unknown
  ? Args
  : never;

interface Subscription {
  name: string;
  listener: Callback;
  cancel: () => void;
  /** Tells `once` and `events` that nothing more will come. */
  onEnd?: (error: Error | undefined) => void;
}

/** A typed emitter. `Events` maps each name to the type of its listener. */
export abstract class Emitter<Events> extends Resource {
  readonly #subscriptions = new Set<Subscription>();
  #end: { error: Error | undefined } | undefined;

  /** Adds a listener, and returns the function that removes it. */
  on<Name extends keyof Events & string>(
    name: Name,
    listener: Events[Name],
    options: ListenOptions = {},
  ): () => void {
    check.callback('listener', listener);
    check.options('options', options, ['signal']);
    return this.#subscribe(name, listener as Callback, options, ignore);
  }

  /** Removes a listener, however often it was added. */
  off<Name extends keyof Events & string>(name: Name, listener: Events[Name]): void {
    for (const subscription of this.#subscriptions) {
      if (subscription.name === name && subscription.listener === listener) subscription.cancel();
    }
  }

  /** Resolves with the arguments of the next event, or rejects if the emitter ends first. */
  once<Name extends keyof Events & string>(
    name: Name,
    options: WaitOptions = {},
  ): Promise<ArgumentsOf<Events[Name]>> {
    return new Promise((resolve, reject) => {
      check.options('options', options, WAIT_OPTIONS);
      runtime.countGarbage(4);
      const cancel = this.#subscribe(
        name,
        (...args: unknown[]) => {
          cancel();
          resolve(args as ArgumentsOf<Events[Name]>);
        },
        options,
        reject,
        error =>
          reject(error ?? new TureenError('invalid-state', `The emitter ended before "${name}"`)),
      );
    });
  }

  /**
   * Yields the arguments of every event from now on, until the emitter ends. `timeout` covers the
   * whole loop.
   */
  events<Name extends keyof Events & string>(
    name: Name,
    options: EventsOptions = {},
  ): AsyncIterableIterator<ArgumentsOf<Events[Name]>> {
    check.options('options', options, [...WAIT_OPTIONS, 'limit']);
    const limit = check.integer('limit', options.limit ?? 10_000, 1, Number.MAX_SAFE_INTEGER);
    const queue = new Queue<ArgumentsOf<Events[Name]>>(limit);
    const cancel = this.#subscribe(
      name,
      (...args: unknown[]) => {
        catchUp(queue, 1);
        if (queue.push(args as ArgumentsOf<Events[Name]>)) return;
        cancel();
        queue.end(
          new TureenError('too-big', `The loop over "${name}" fell ${limit} events behind`),
        );
      },
      options,
      reason => queue.fail(reason),
      error => queue.end(error),
    );
    return {
      next: () => queue.next(),
      return() {
        cancel();
        queue.fail(undefined);
        return queue.next();
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  /**
   * Starts to deliver `name` to `listener`, and returns a function that stops the delivery.
   * `awaited` is true for `once` and `events`. Throws if there is no such event.
   */
  protected abstract attach(
    name: keyof Events & string,
    listener: Callback,
    awaited: boolean,
  ): () => void;

  /** Removes every listener for good. Pending `once` calls and loops get `error`. */
  protected end(error?: Error): void {
    this.#end ??= { error };
    for (const subscription of this.#subscriptions) {
      subscription.cancel();
      subscription.onEnd?.(error);
    }
  }

  #subscribe(
    name: keyof Events & string,
    listener: Callback,
    options: WaitOptions,
    onAbort: (reason: unknown) => void,
    onEnd?: Subscription['onEnd'],
  ): () => void {
    const stops: (() => void)[] = [];
    const cancel = (): void => {
      this.#subscriptions.delete(subscription);
      for (const stop of stops.splice(0)) stop();
    };
    const subscription = { name, listener, cancel, onEnd };
    const abort = (reason: unknown): void => {
      cancel();
      onAbort(reason);
    };
    try {
      stops.push(watch(options, abort, ` waiting for "${name}"`));
      if (!this.#end) stops.push(this.attach(name, listener, !!onEnd));
    } catch (error) {
      cancel();
      if (!isAborted(options.signal)) throw error;
      onAbort(error);
      return cancel;
    }
    this.#subscriptions.add(subscription);
    if (this.#end) this.end(this.#end.error);
    return cancel;
  }
}
