import type SoupTypes from '@girs/soup-3.0';
import * as check from '../../base/check.js';
import { OwnEmitter } from '../../base/own-emitter.js';
import { callSafely, invalid } from '../../base/errors.js';
import { soon } from '../../base/lifetime.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Native } from '../../runtime/native.js';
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
 * Keeps HSTS policies in memory, by which a Session upgrades requests (`SoupHSTSEnforcer`).
 * A subclass may override `hasValidPolicy`, `isPersistent` and `changed`.
 */
export class HSTSEnforcer extends OwnEmitter<HSTSEvents> {
  // These decide, not libsoup's two tables: it has no lookup by domain, and cannot remove a session
  // policy.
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

  /** A real Soup.HSTSEnforcer with the same policies, whose virtual methods are this object's. */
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
    this.#filledMirror();
    // <node>
    this.#filledMirror().follow(session);
    // </node>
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

  /** Only code that calls libsoup itself needs the policies there, and they may be many. */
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

  /** `soup_hsts_enforcer_get_domains`, sorted */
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
   * Whether this very domain has a policy (`soup_hsts_enforcer_has_valid_policy`). It is asked,
   * with the host's canonical name, before each insecure request. An override must not set
   * policies.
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
   * Adds or replaces a policy. An expired one removes the domain's
   * (`soup_hsts_enforcer_set_policy`).
   */
  setPolicy(policy: HSTSPolicy): void {
    if (!(policy instanceof HSTSPolicy)) {
      throw invalid(`setPolicy needs an HSTSPolicy, not ${check.describe(policy)}`);
    }
    this.#mustBeFree();
    if (!policy.isSessionPolicy) {
      this.checkStorage();
      // First, so that a failure changes nothing.
      this.store(policy.domain, policy.isExpired ? null : policy);
    }
    this.#apply(policy, true);
  }

  /** Adds a policy that lasts as long as this object (`soup_hsts_enforcer_set_session_policy`). */
  setSessionPolicy(domain: string, includeSubdomains = false): void {
    this.setPolicy(HSTSPolicy.session(domain, includeSubdomains));
  }

  /** Removes the domain's policy and its session policy. Says whether it had either. */
  removePolicy(domain: string): boolean {
    const name = checkDomain(domain);
    this.#mustBeFree();
    const had = this.#policiesOf(name).length > 0;
    if (this.#stored.has(name)) this.setPolicy(new HSTSPolicy({ domain: name, maxAge: 0 }));
    if (this.#session.has(name)) {
      // What stays in libsoup's table then counts for nothing, since it asks us.
      this.#reflect(HSTSPolicy.session(name, false));
      this.#record(this.#session, name, null);
      this.#announce();
    }
    return had;
  }

  /** Removes every listener. The policies stay in force for the sessions that use it. */
  destroy(): void {
    this.end();
  }

  /** Called for each change, before the listeners of `changed`. It may set policies. */
  protected changed(_before: HSTSPolicy | null, _after: HSTSPolicy | null): void {
    // For subclasses.
  }

  /** @internal Throws if a change could not be stored. */
  protected checkStorage(): void {
    // Memory always can.
  }

  /** @internal Stores a change of a policy that is no session policy. */
  protected store(_domain: string, _policy: HSTSPolicy | null): void {
    // Memory has it already.
  }

  /** @internal Takes a policy without storing or announcing it. */
  protected restore(policy: HSTSPolicy): void {
    this.#reflect(policy);
    this.#stored.set(policy.domain, policy);
  }

  /** @internal Takes a policy from a server. */
  learn(native: SoupTypes.HSTSPolicy): void {
    const policy = HSTSPolicy.fromNative(native);
    if (policy) this.#apply(policy, false);
  }

  /** @internal `willUpgrade` for any host of a URL. */
  willUpgradeHost(host: string): boolean {
    // A host that cannot have a policy of its own can still be the subdomain of one.
    return this.#consult(() =>
      canonicalDomain(host) === null ? this.#isCoveredByParent(host) : this.willUpgrade(host),
    );
  }

  /** Asks a method that may be overridden. One that throws counts as yes: that is the safe side. */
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
    // As libsoup does.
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
        if (!this.emit('error', error as TureenError)) runtime.report(error);
      });
    }
  }

  #announce(): void {
    // A change made by a listener waits its turn, so that all hear the same order.
    if (this.#announcing) return;
    this.#announcing = true;
    for (let change = this.#changes.shift(); change; change = this.#changes.shift()) {
      callSafely(this.changed.bind(this), change);
      this.emit('changed', ...change);
    }
    this.#announcing = false;
  }
}
