// The real Soup.HSTSEnforcer behind an HSTSEnforcer, for code that calls libsoup itself.

import type SoupTypes from '@girs/soup-3.0';
import { GLib, GObject } from '../../base/libraries.js';
import { soon } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import { Soup } from '../library.js';

type Policy = SoupTypes.HSTSPolicy;

/** The methods of the HSTSEnforcer that libsoup calls. None of them may throw. */
export interface Owner {
  hasValidPolicy(domain: string): boolean;
  isPersistent(): boolean;
  willUpgrade(host: string): boolean;
  /** Called, under libsoup's lock, for each change that did not come through `write`. */
  changed(before: Policy | null, after: Policy | null): void;
}

type Instance = SoupTypes.HSTSEnforcer & { tureenOwner?: Owner };

// C code holds these two functions permanently, so they must not capture an owner, which could then
// never be collected.
const hasValidPolicy = (native: Instance, domain: string): boolean =>
  native.tureenOwner?.hasValidPolicy(domain) ?? false;
const isPersistent = (native: Instance): boolean => native.tureenOwner?.isPersistent() ?? false;

let Subclass: (new () => Instance) | undefined;

/** Creates an enforcer whose virtual methods call its owner. */
function newSubclassed(): Instance {
  Subclass ??= runtime.subclass<Instance>(Soup.HSTSEnforcer, 'TureenHSTSEnforcer', {
    'has_valid_policy'(domain: string) {
      return hasValidPolicy(this, domain);
    },
    'is_persistent'() {
      return isPersistent(this);
    },
  });
  return new Subclass();
}

/**
 * Creates an enforcer where subclassing is impossible. It is the companion's if that is installed,
 * and otherwise a plain one whose JavaScript wrapper calls the owner.
 */
function newStandIn(owner: Owner): Instance {
  const made = runtime.loadCompanion('TureenSoup')?.Enforcer?.create(hasValidPolicy, isPersistent);
  if (made) return made as unknown as Instance;
  const native = new Soup.HSTSEnforcer();
  native.has_valid_policy = domain =>
    owner.hasValidPolicy(GLib.hostname_to_unicode(domain) ?? domain);
  native.is_persistent = () => owner.isPersistent();
  return native;
}

/**
 * A plain enforcer knows only the policies, so this function upgrades the requests that only an
 * override covers.
 */
function followOverrides(session: SoupTypes.Session, native: Instance, owner: Owner): void {
  if (runtime.typeName(native) !== 'SoupHSTSEnforcer') return;
  const upgrade = (message: SoupTypes.Message): void => {
    const uri = message.get_uri();
    const isSecure = /^(https|wss)$/.test(uri.get_scheme());
    if (isSecure || !owner.willUpgrade(uri.get_host()?.toLowerCase() ?? '')) return;
    const text = uri.to_string().replace(/^(\w+)(:\/\/[^/]*?)(:80)?\//, '$1s$2/');
    message.set_uri(GLib.Uri.parse(text, Soup.HTTP_URI_FLAGS));
  };
  runtime.connect(session, 'request-queued', (message: SoupTypes.Message) => {
    if (message.is_feature_disabled(runtime.typeOf(native) as never)) return;
    upgrade(message);
    runtime.connect(message, 'restarted', () => upgrade(message));
  });
}

export class Mirror {
  readonly native: Instance;
  // <node>
  readonly #owner: Owner;
  // </node>
  readonly #handler: number;
  readonly #waiting: (() => void)[] = [];

  constructor(owner: Owner) {
    const native = runtime.canSubclass ? newSubclassed() : newStandIn(owner);
    native.tureenOwner = owner;
    this.native = native;
    // <node>
    this.#owner = owner;
    // </node>
    // GJS passes the emitter as the first argument. node-gtk does not.
    this.#handler = native.connect('changed', (...args: unknown[]) =>
      owner.changed(...(args.slice(-2) as [Policy | null, Policy | null])),
    );

    // node-gtk runs promise jobs after that handler, still under libsoup's lock.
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

  // <node>
  /** Applies the owner's overrides to requests that are made directly on `session`. */
  follow(session: SoupTypes.Session): void {
    if (!runtime.canSubclass) followOverrides(session, this.native, this.#owner);
  }
  // </node>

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
