import type SoupTypes from '@girs/soup-3.0';
import { GLib } from '../../base/libraries.js';
import { Soup } from '../../runtime/soup/library.js';
import { parentsOf } from './domain.js';
import { isName } from './header.js';

/** The HSTS methods that a session needs. HSTSEnforcer implements them too. */
export interface Hsts {
  /** Whether a request to `host`, the host of a parsed URL, must use TLS. */
  willUpgradeHost(host: string): boolean;
  /** Adds a policy that a server has sent. */
  learn(policy: SoupTypes.HSTSPolicy): void;
  /**
   * Adds libsoup's enforcer to `session`, which must be new: libsoup releases an enforcer too many
   * times if it is added during a request.
   */
  attachTo(session: SoupTypes.Session): void;
  /** Called when the program may begin to make requests on `session` directly through libsoup. */
  expose?(session: SoupTypes.Session): void;
}

/** Provides HSTS to a session without an HSTSEnforcer, using libsoup's in-memory enforcer. */
export class KnownHosts implements Hsts {
  readonly #native = new Soup.HSTSEnforcer();
  /** The domains whose policies cover subdomains, which libsoup cannot look up. */
  readonly #withSubdomains = new Set<string>();

  willUpgradeHost(host: string): boolean {
    const isValid = (name: string): boolean => this.#native.has_valid_policy(name);
    return (
      isName(host) &&
      (isValid(host) ||
        parentsOf(host).some(name => this.#withSubdomains.has(name) && isValid(name)))
    );
  }

  learn(policy: SoupTypes.HSTSPolicy): void {
    this.#native.set_policy(policy);
    const name = GLib.hostname_to_ascii(policy.get_domain()) ?? '';
    if (policy.includes_subdomains()) this.#withSubdomains.add(name);
    else this.#withSubdomains.delete(name);
  }

  attachTo(session: SoupTypes.Session): void {
    session.add_feature(this.#native);
  }
}
