import type SoupTypes from '@girs/soup-3.0';
import * as check from '../../base/check.js';
import { callSafely, invalid } from '../../base/errors.js';
import { soon } from '../../base/lifetime.js';
import { OwnEmitter } from '../../base/own-emitter.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Native } from '../../runtime/native.js';
import * as soupRuntime from '../../runtime/soup/index.js';
import { canonicalDomain, checkDomain, parentsOf } from './domain.js';
import { Mirror } from './mirror.js';
import { HSTSPolicy } from './policy.js';

export interface HSTSEvents {
  /** `before` is null when a policy is added, and `after` when one is removed or found expired. */
  changed: (before: HSTSPolicy | null, after: HSTSPolicy | null) => unknown;
  /** A policy learned from a server is in force, but could not be stored. */
  error: (error: TureenError) => unknown;
}

type Change = [before: HSTSPolicy | null, after: HSTSPolicy | null];

/**
 * Keeps in memory the HSTS policies that a Session uses to upgrade requests (`SoupHSTSEnforcer`). A
 * subclass may override `hasValidPolicy`, `isPersistent` and `changed`.
 */
export class HSTSEnforcer extends OwnEmitter<HSTSEvents> {
  // These maps are authoritative, rather than libsoup's two tables, because libsoup cannot look up
  // a policy by domain or remove a session policy.
  readonly #stored = new Map<string, HSTSPolicy>();
  readonly #session = new Map<string, HSTSPolicy>();
  readonly #changes: Change[] = [];
  #announcing = false;
  #consulted = false;
  #mirror: Mirror | undefined;
  #isMirrored = false;

  constructor() {
    super(['changed', 'error']);
  }

  /** A real Soup.HSTSEnforcer with the same policies, whose virtual methods call this object's. */
  get native(): Native<SoupTypes.HSTSEnforcer> {
    return this.#filledMirror().native;
  }

  /** @internal */
  attachTo(session: SoupTypes.Session): void {
    session.add_feature(this.#emptyMirror().native);
  }

  /** @internal */
  expose(session: SoupTypes.Session): void {
    // From now on, libsoup's own enforcer needs the policies too.
    const { native } = this.#filledMirror();
    soupRuntime.followOverrides(session, native);
  }

  #emptyMirror(): Mirror {
    this.#mirror ??= new Mirror({
      hasValidPolicy: name => this.#answerLibsoup(name),
      isPersistent: () => callSafely(() => this.isPersistent(), []) === true,
      willUpgrade: host => this.willUpgradeHost(host),
      changed: (before, after) => this.#onNativeChange(before, after),
    });
    return this.#mirror;
  }

  /**
   * Copies the policies to libsoup on first use. There may be many, and only code that calls
   * libsoup directly needs them there.
   */
  #filledMirror(): Mirror {
    const mirror = this.#emptyMirror();
    if (this.#isMirrored) return mirror;
    this.#isMirrored = true;
    for (const policy of [...this.#stored.values(), ...this.#session.values()]) {
      this.#reflect(policy);
    }
    return mirror;
  }

  #reflect(policy: HSTSPolicy): void {
    if (this.#isMirrored) this.#mirror?.write(policy.native);
  }

  /** Returns the domains that have a policy, sorted (`soup_hsts_enforcer_get_domains`). */
  getDomains(sessionPolicies = false): string[] {
    return [...new Set(this.getPolicies(sessionPolicies).map(policy => policy.domain))];
  }

  /** The policies that have not expired, sorted by domain (`soup_hsts_enforcer_get_policies`). */
  getPolicies(sessionPolicies = false): HSTSPolicy[] {
    return [
      ...this.#stored.values(),
      ...(check.boolean('sessionPolicies', sessionPolicies) ? this.#session.values() : []),
    ]
      .filter(policy => !policy.isExpired)
      .sort((a, b) => Number(a.domain > b.domain) - Number(a.domain < b.domain));
  }

  /**
   * Whether this exact domain has a policy (`soup_hsts_enforcer_has_valid_policy`). It is called
   * with the host's canonical name before each insecure request. An override must not set policies.
   */
  hasValidPolicy(domain: string): boolean {
    return this.#policiesOf(checkDomain(domain)).some(policy => !policy.isExpired);
  }

  /** Whether a request to `host` would be upgraded, counting `includeSubdomains` and overrides. */
  willUpgrade(host: string): boolean {
    const domain = checkDomain(host);
    return this.hasValidPolicy(domain) || this.#isCoveredByParent(domain);
  }

  /** `soup_hsts_enforcer_is_persistent` */
  isPersistent(): boolean {
    return false;
  }

  /**
   * Adds or replaces a policy. An expired policy removes the domain's current one
   * (`soup_hsts_enforcer_set_policy`).
   */
  setPolicy(policy: HSTSPolicy): void {
    if (!(policy instanceof HSTSPolicy)) {
      throw invalid(`setPolicy needs an HSTSPolicy, not ${check.describe(policy)}`);
    }
    this.#mustBeFree();
    if (!policy.isSessionPolicy) {
      this.checkStorage();
      // The policy is stored first, so that a failure changes nothing.
      this.store(policy.domain, policy.isExpired ? null : policy);
    }
    this.#apply(policy, true);
  }

  /** Adds a policy that lasts as long as this object (`soup_hsts_enforcer_set_session_policy`). */
  setSessionPolicy(domain: string, includeSubdomains = false): void {
    this.setPolicy(HSTSPolicy.session(domain, includeSubdomains));
  }

  /** Removes the domain's policy and its session policy. Returns whether it had either. */
  removePolicy(domain: string): boolean {
    const name = checkDomain(domain);
    this.#mustBeFree();
    const had = this.#policiesOf(name).length > 0;
    if (this.#stored.has(name)) this.setPolicy(new HSTSPolicy({ domain: name, maxAge: 0 }));
    if (this.#session.has(name)) {
      // The entry left in libsoup's table has no effect, since libsoup calls `hasValidPolicy`.
      this.#reflect(HSTSPolicy.session(name, false));
      this.#record(this.#session, name, null);
      this.#announce();
    }
    return had;
  }

  /** Removes every listener. The policies stay in force for the sessions that use this enforcer. */
  destroy(): void {
    this.end();
  }

  /** Called for each change, before the listeners of `changed`. It may set policies. */
  protected changed(_before: HSTSPolicy | null, _after: HSTSPolicy | null): void {
    // Subclasses may override this method.
  }

  /** @internal Throws if a change could not be stored. */
  protected checkStorage(): void {
    // Storing in memory cannot fail.
  }

  /** @internal Stores a change to a policy. It is not called for session policies. */
  protected store(_domain: string, _policy: HSTSPolicy | null): void {
    // This class keeps policies only in memory.
  }

  /** @internal Adds a policy without storing or announcing it. */
  protected restore(policy: HSTSPolicy): void {
    this.#reflect(policy);
    this.#stored.set(policy.domain, policy);
  }

  /** @internal Adds a policy that a server has sent. */
  learn(native: SoupTypes.HSTSPolicy): void {
    const policy = HSTSPolicy.fromNative(native);
    if (policy) this.#apply(policy, false);
  }

  /** @internal Works like `willUpgrade`, but accepts any host that a URL can have. */
  willUpgradeHost(host: string): boolean {
    // A host that cannot have its own policy can still be a subdomain of a domain that has one.
    return this.#consult(() =>
      canonicalDomain(host) === null ? this.#isCoveredByParent(host) : this.willUpgrade(host),
    );
  }

  /** Calls a method that may be overridden. If it throws, the answer is true, which is safer. */
  #consult(question: () => unknown): boolean {
    const wasConsulted = this.#consulted;
    this.#consulted = true;
    const answer = callSafely(() => Boolean(question()), []);
    this.#consulted = wasConsulted;
    return answer ?? true;
  }

  #isCoveredByParent(host: string): boolean {
    return parentsOf(host)
      .map(canonicalDomain)
      .some(
        parent =>
          parent !== null &&
          this.#policiesOf(parent).some(policy => policy.includeSubdomains) &&
          this.hasValidPolicy(parent),
      );
  }

  #policiesOf(domain: string): HSTSPolicy[] {
    return [this.#stored.get(domain), this.#session.get(domain)].filter(
      policy => policy !== undefined,
    );
  }

  #mustBeFree(): void {
    if (this.#consulted) {
      throw new TureenError(
        'invalid-state',
        'Policies cannot be changed from inside hasValidPolicy',
      );
    }
  }

  #answerLibsoup(name: string): boolean {
    const domain = canonicalDomain(name);
    if (domain === null) return false;
    // libsoup finds the parents of a name only in its canonical spelling.
    return domain === name.toLowerCase()
      ? this.#consult(() => this.hasValidPolicy(domain))
      : this.willUpgradeHost(domain);
  }

  #apply(policy: HSTSPolicy, isStored: boolean): void {
    const table = this.#tableFor(policy);
    const replaces = table.has(policy.domain);
    this.#record(table, policy.domain, policy.isExpired ? null : policy, isStored);
    // libsoup also drops the expired policies whenever it replaces a policy.
    if (replaces) this.#dropExpired();
    this.#reflect(policy);
    this.#announce();
  }

  #tableFor(policy: HSTSPolicy): Map<string, HSTSPolicy> {
    return policy.isSessionPolicy ? this.#session : this.#stored;
  }

  #dropExpired(): void {
    for (const [domain, policy] of this.#stored) {
      if (policy.isExpired) this.#record(this.#stored, domain, null);
    }
  }

  #onNativeChange(before: SoupTypes.HSTSPolicy | null, after: SoupTypes.HSTSPolicy | null): void {
    const native = after ?? before;
    const policy = native && HSTSPolicy.fromNative(native);
    if (!policy) return;
    this.#record(this.#tableFor(policy), policy.domain, after && policy);
    this.#mirror?.afterwards(() => this.#announce());
  }

  #record(
    table: Map<string, HSTSPolicy>,
    domain: string,
    after: HSTSPolicy | null,
    isStored = false,
  ): void {
    const before = table.get(domain) ?? null;
    if (before && after ? before.equals(after) : before === after) return;
    if (after) table.set(domain, after);
    else table.delete(domain);
    this.#changes.push([before, after]);
    if (isStored || table !== this.#stored) return;
    try {
      this.store(domain, after);
    } catch (error) {
      soon(() => {
        if (!this.dispatch('error', error as TureenError)) runtime.report(error);
      });
    }
  }

  #announce(): void {
    // A change made by a listener is queued, so that all listeners see changes in the same order.
    if (this.#announcing) return;
    this.#announcing = true;
    for (let change = this.#changes.shift(); change; change = this.#changes.shift()) {
      callSafely(this.changed.bind(this), change);
      this.dispatch('changed', ...change);
    }
    this.#announcing = false;
  }
}
