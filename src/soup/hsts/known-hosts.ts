import type SoupTypes from '@girs/soup-3.0';
import { GLib } from '../../base/libraries.js';
import { Soup } from '../library.js';
import { parentsOf } from './domain.js';
import { isName } from './header.js';

/** What a session needs of HSTS. An HSTSEnforcer has it too. */
export interface Hsts {
  /** Whether a request to `host`, which is that of a parsed URL, must use TLS. */
  willUpgradeHost(host: string): boolean;
  /** Takes a policy from a server. */
  learn(policy: SoupTypes.HSTSPolicy): void;
  /**
   * Adds libsoup's enforcer. Only to a new session: libsoup over-frees one that is added during a
   * request.
   */
  attachTo(session: SoupTypes.Session): void;
  /** Says that requests may now be made on `session` with libsoup itself. */
  expose?(session: SoupTypes.Session): void;
}

/** HSTS for a session that has no HSTSEnforcer: libsoup's own, in memory. */
export class KnownHosts implements Hsts {
  readonly #native = new Soup.HSTSEnforcer();
  /** libsoup cannot be asked which policies cover subdomains. */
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
