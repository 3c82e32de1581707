import type SoupTypes from '@girs/soup-3.0';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { GLib } from '../../base/libraries.js';
import type { Native } from '../../runtime/native.js';
import { toNumber } from '../../runtime/numbers.js';
import { Soup } from '../../runtime/soup/library.js';
import { Headers, type HeadersInit } from '../headers.js';
import { parseUrl, type UrlLike } from '../url.js';
import { canonicalDomain, checkDomain } from './domain.js';
import { policyIn } from './header.js';

export interface HSTSPolicyInit {
  domain: string;
  /** How long the policy lasts, in seconds. Setting a policy with 0 removes the domain's policy. */
  maxAge: number;
  includeSubdomains?: boolean;
  /**
   * When the policy expires, as a Date or in its JSON form. The default is `maxAge` from now. Null
   * makes a session policy.
   */
  expires?: Date | string | null;
}

/**
 * The last second of the year 9999. GLib has no later date, and libsoup treats a policy without a
 * date as a session policy.
 */
export const LAST_SECOND = 253_402_300_799;

function expiryOf(expires: HSTSPolicyInit['expires'], maxAge: number): number | null {
  if (expires === null) return null;
  if (expires === undefined) {
    return maxAge === 0 ? 0 : Math.min(Math.floor(Date.now() / 1000) + maxAge, LAST_SECOND);
  }
  const isDate = Object.prototype.toString.call(expires) === '[object Date]';
  const isJson = typeof expires === 'string' && new Date(expires).toJSON() === expires;
  const time = isDate || isJson ? new Date(expires).getTime() : NaN;
  if (Number.isNaN(time)) {
    throw invalid(
      `expires must be a valid Date, its JSON form, or null, not ${check.describe(expires)}`,
    );
  }
  return Math.min(Math.max(Math.floor(time / 1000), 0), LAST_SECOND);
}

/** The HSTS policy of one domain (`SoupHSTSPolicy`). It is immutable. */
export class HSTSPolicy {
  /** The domain, in lower case and in Unicode, with no trailing dot. */
  readonly domain: string;
  readonly maxAge: number;
  readonly includeSubdomains: boolean;
  readonly #expiry: number | null;
  #native: SoupTypes.HSTSPolicy | undefined;

  /** `soup_hsts_policy_new`, `soup_hsts_policy_new_full` */
  constructor(init: HSTSPolicyInit) {
    check.options('The policy', init, ['domain', 'maxAge', 'includeSubdomains', 'expires']);
    this.domain = checkDomain(init.domain);
    if (!Number.isInteger(init.maxAge) || init.maxAge < 0) {
      throw invalid(`maxAge must be a whole number of seconds, not ${check.describe(init.maxAge)}`);
    }
    this.maxAge = Math.min(init.maxAge, Number.MAX_SAFE_INTEGER);
    this.includeSubdomains = check.boolean('includeSubdomains', init.includeSubdomains ?? false);
    this.#expiry = expiryOf(init.expires, this.maxAge);
    Object.freeze(this);
  }

  /**
   * Creates a policy that never expires and is never stored
   * (`soup_hsts_policy_new_session_policy`).
   */
  static session(domain: string, includeSubdomains = false): HSTSPolicy {
    return new HSTSPolicy({ domain, maxAge: 0, includeSubdomains, expires: null });
  }

  /**
   * Returns the policy in a reply's first Strict-Transport-Security header, or null if there is no
   * valid one (`soup_hsts_policy_new_from_response`).
   */
  static fromResponse(response: { url: UrlLike; headers: HeadersInit }): HSTSPolicy | null {
    const headers =
      response.headers instanceof Headers ? response.headers : new Headers(response.headers);
    const native = policyIn(parseUrl(response.url), headers.getAll('strict-transport-security')[0]);
    return native && HSTSPolicy.fromNative(native);
  }

  /**
   * @internal libsoup 3.2 annotates `get_expires` wrongly, and calling it frees the date twice. So
   * the caller passes `expiry`, in seconds, or else the expiry is counted from now. Returns null if
   * the domain is invalid, which plain libsoup allows.
   */
  static fromNative(native: SoupTypes.HSTSPolicy, expiry?: number): HSTSPolicy | null {
    const domain = canonicalDomain(native.get_domain());
    const expires = expiry === undefined ? undefined : new Date(expiry * 1000);
    return domain === null
      ? null
      : new HSTSPolicy({
          domain,
          maxAge: toNumber(native.get_max_age()),
          includeSubdomains: native.includes_subdomains(),
          expires: native.is_session_policy() ? null : expires,
        });
  }

  get native(): Native<SoupTypes.HSTSPolicy> {
    return (this.#native ??=
      this.#expiry === null
        ? Soup.HSTSPolicy.new_session_policy(this.domain, this.includeSubdomains)
        : Soup.HSTSPolicy.new_full(
            this.domain,
            this.maxAge,
            GLib.DateTime.new_from_unix_utc(this.#expiry),
            this.includeSubdomains,
          ));
  }

  /** When the policy expires, or null for a session policy (`soup_hsts_policy_get_expires`). */
  get expires(): Date | null {
    return this.#expiry === null ? null : new Date(this.#expiry * 1000);
  }

  /** `soup_hsts_policy_is_expired` */
  get isExpired(): boolean {
    return this.#expiry !== null && this.#expiry < Math.floor(Date.now() / 1000);
  }

  /** `soup_hsts_policy_is_session_policy` */
  get isSessionPolicy(): boolean {
    return this.#expiry === null;
  }

  /** Returns the fields from which the constructor makes an equal policy. */
  toJSON(): Required<HSTSPolicyInit> {
    const { domain, maxAge, includeSubdomains } = this;
    return { domain, maxAge, includeSubdomains, expires: this.expires?.toJSON() ?? null };
  }

  /** `soup_hsts_policy_equal` */
  equals(other: HSTSPolicy): boolean {
    return other instanceof HSTSPolicy && this.native.equal(other.native);
  }
}
