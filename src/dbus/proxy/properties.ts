// A proxy's copy of the properties of a remote object.

import { Scope } from '../../gio/scope.js';
import { TureenError } from '../../runtime/error.js';
import { PROPERTIES } from '../../runtime/exported.js';
import { type Call, methodOf } from '../calls.js';
import type { Interface } from '../description.js';
import { isSameValue } from '../values/equal.js';
import { contentsIn, outermostOf } from '../values/memory.js';
import { readableIn, warningOnce } from './remote.js';

/** Calls a method of the remote object. */
export type Caller = <T>(call: Pick<Call<T>, 'method' | 'args' | 'take'>) => Promise<T>;

/** After this many milliseconds without an answer to GetAll, each property is asked for too. */
const SLOW_GET_ALL = 2000;

export class RemoteProperties {
  readonly values = Object.create(null) as Record<string, unknown>;
  readonly #described: Interface;
  readonly #notify: (name: string, value: unknown) => void;
  readonly #warn = warningOnce();

  constructor(described: Interface, notify: (name: string, value: unknown) => void) {
    this.#described = described;
    this.#notify = notify;
  }

  /** Stores what a service has announced. Each value is an event, even if it is not new. */
  takeAnnounced(found: Record<string, unknown>): void {
    this.#store(this.#checked(found), true);
  }

  /** Stores all of an object's properties. One that the object lacks becomes undefined. */
  takeAll(found: Record<string, unknown>): void {
    const all = new Map(this.#checked(found));
    this.#store(
      readableIn(this.#described).map(name => [name, all.get(name)]),
      false,
    );
  }

  takeOne(name: string, value: unknown): void {
    this.#store([[name, value]], false);
  }

  /** Asks for one property. `isAnnounced` says that the service has told of its change. */
  get(name: string, call: Caller, isAnnounced = false): Promise<unknown> {
    const method = methodOf(PROPERTIES, 'Get', 'ss', 'v');
    const take = (results: unknown[]): unknown => {
      const fault = this.#faultOf(name, contentsIn.get(results)?.get(0));
      this.#store([[name, fault ? undefined : results[0]]], isAnnounced);
      if (fault) throw new TureenError('protocol', fault);
      return results[0];
    };
    return call({ method, args: [this.#described.name, name], take });
  }

  /** Asks for every property, at once or else one by one. Rejects if none can be read. */
  async refresh(call: Caller): Promise<void> {
    const names = readableIn(this.#described);
    if (names.length === 0) return;
    const method = methodOf(PROPERTIES, 'GetAll', 's', 'a{sv}');
    const take = ([found]: unknown[]): void => this.takeAll(found as never);
    const all = call({ method, args: [this.#described.name], take });
    const waiting = new Scope();
    const isDue = new Promise<void>(resolve => {
      waiting.setTimeout(resolve, SLOW_GET_ALL);
      all.catch(() => resolve());
    });
    try {
      await Promise.any([all, isDue.then(() => this.#getEach(names, call))]);
    } catch (error) {
      throw (error as AggregateError).errors[0];
    } finally {
      waiting.destroy();
    }
  }

  async #getEach(names: string[], call: Caller): Promise<void> {
    const results = await Promise.allSettled(names.map(name => this.get(name, call)));
    if (results.every(({ status }) => status === 'rejected')) {
      throw new Error('No property was read');
    }
    for (const [index, result] of results.entries()) {
      if (result.status === 'rejected') this.reportFailure(names[index] as string, result.reason);
    }
  }

  /** Logs that a property could not be read, unless the reading was aborted. */
  reportFailure(name: string, error: unknown): void {
    const { name: kind, message } = error as Error;
    if (kind !== 'AbortError') {
      this.#warn(name, `${this.#nameOf(name)} could not be read: ${message}`);
    }
  }

  #nameOf(name: string): string {
    return `The property ${name} of ${this.#described.name}`;
  }

  #faultOf(name: string, contents = ''): string | null {
    const [found, wanted] = [
      outermostOf(contents),
      this.#described.properties.get(name)?.type.text,
    ];
    return found === wanted
      ? null
      : `${this.#nameOf(name)} has the type ${found}, not ${wanted ?? ''}`;
  }

  /** Returns the described properties in `found`. One of another type is undefined. */
  #checked(found: Record<string, unknown>): [string, unknown][] {
    const pairs: [string, unknown][] = [];
    for (const [name, contents] of (contentsIn.get(found) ?? []) as Iterable<[string, string]>) {
      const { access = 'write' } = this.#described.properties.get(name) ?? {};
      if (access === 'write') continue;
      const fault = this.#faultOf(name, contents);
      if (fault) this.#warn(name, `${fault}, and reads as undefined`);
      pairs.push([name, fault ? undefined : found[name]]);
    }
    return pairs;
  }

  /** Stores all the values, and only then tells of them. */
  #store(pairs: [string, unknown][], isAnnounced: boolean): void {
    const isNews = ([name, value]: [string, unknown]): boolean =>
      (isAnnounced && value !== undefined) || !isSameValue(this.values[name], value);
    const news = pairs.filter(isNews);
    for (const [name, value] of news) this.values[name] = value;
    for (const [name, value] of news) this.#notify(name, value);
  }
}
