// The real Soup.HSTSEnforcer behind an HSTSEnforcer, for code that calls libsoup itself.

import type SoupTypes from '@girs/soup-3.0';
import { GObject } from '../../base/libraries.js';
import { soon } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import * as soupRuntime from '../../runtime/soup/index.js';
import { Soup } from '../../runtime/soup/library.js';
import type { Overrides } from '../../runtime/soup/runtime.js';

type Policy = SoupTypes.HSTSPolicy;

/** The methods of the HSTSEnforcer that libsoup calls. None of them may throw. */
export interface Owner extends Overrides {
  /** Called, under libsoup's lock, for each change that did not come through `write`. */
  changed(before: Policy | null, after: Policy | null): void;
}

export class Mirror {
  readonly native: SoupTypes.HSTSEnforcer;
  readonly #handler: number;
  readonly #waiting: (() => void)[] = [];

  constructor(owner: Owner) {
    const native = soupRuntime.newEnforcer(owner);
    this.native = native;
    // The policies are the last two arguments, whether or not the binding passes the emitter.
    this.#handler = native.connect('changed', (...args: unknown[]) =>
      owner.changed(...(args.slice(-2) as [Policy | null, Policy | null])),
    );

    // The program's code may run while that handler does, under libsoup's lock.
    const plain = Soup.HSTSEnforcer.prototype;
    native.set_policy = policy => this.#whenUnlocked(() => plain.set_policy.call(native, policy));
    native.set_session_policy = (domain, includeSubdomains) =>
      this.#whenUnlocked(() => plain.set_session_policy.call(native, domain, includeSubdomains));
  }

  /** Copies to libsoup a policy that the owner already has. */
  write(policy: Policy): void {
    this.#whenUnlocked(() => {
      GObject.signal_handler_block(this.native, this.#handler);
      Soup.HSTSEnforcer.prototype.set_policy.call(this.native, policy);
      GObject.signal_handler_unblock(this.native, this.#handler);
    });
  }

  /** Runs `job` once the caller's code has finished, and libsoup has let go of its lock. */
  afterwards(job: () => void): void {
    soon(() => this.#whenUnlocked(job));
  }

  #whenUnlocked(job: () => void): void {
    if (this.#waiting.length === 0 && !GObject.signal_get_invocation_hint(this.native)) {
      job();
    } else if (this.#waiting.push(job) === 1) {
      runtime.setTimer(0, () => {
        for (const each of this.#waiting.splice(0)) each();
      });
    }
  }
}
