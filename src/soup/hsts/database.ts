import type SoupTypes from '@girs/soup-3.0';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { GLib } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import type { Native } from '../../runtime/native.js';
import { HSTSEnforcer } from './enforcer.js';
import { checkDatabasePath, examine } from './file.js';
import { HSTSPolicy } from './policy.js';
import { Store } from './store.js';

/** Returns the key under which libsoup stores a host. */
function nativeName(host: string): string {
  return (/xn--/i.test(host) ? (GLib.hostname_to_unicode(host) ?? host) : host).toLowerCase();
}

/** An enforcer whose policies are kept in libsoup's own SQLite file (`SoupHSTSEnforcerDB`). */
export class HSTSEnforcerDB extends HSTSEnforcer {
  #path = '';
  /**
   * libsoup's database class is final, so `native` cannot extend it. This separate one writes the
   * file.
   */
  #store: Store | null = null;
  /** The other spellings under which plain libsoup has stored a domain. */
  readonly #aliases = new Map<string, string[]>();

  /**
   * Opens or creates the file. If the file cannot be used, this rejects with a `storage` error and
   * leaves it unchanged.
   */
  static open<T extends HSTSEnforcerDB>(this: new () => T, path: string): Promise<T> {
    return new Promise(resolve => {
      if (check.text('path', path) === '') throw invalid('path is empty');
      const enforcer = new this();
      // The path is made absolute, so that SQLite cannot mistake it for a URI or for ":memory:".
      enforcer.#load(GLib.canonicalize_filename(path, null));
      resolve(enforcer);
    });
  }

  /** The absolute path of the file. */
  get filename(): string {
    return this.#path;
  }

  /** The Soup.HSTSEnforcerDB that writes the file, or null after `destroy`. */
  get database(): Native<SoupTypes.HSTSEnforcerDB> | null {
    return this.#store?.native ?? null;
  }

  override isPersistent(): boolean {
    return true;
  }

  /** Stops storing. Every change so far is in the file. */
  override destroy(): void {
    super.destroy();
    this.#store = null;
  }

  /** @internal */
  protected override checkStorage(): void {
    if (!this.#store) {
      throw new TureenError(
        'invalid-state',
        'The HSTS database is not open. Use HSTSEnforcerDB.open(path)',
      );
    }
    checkDatabasePath(this.#path, true);
  }

  /** @internal */
  protected override store(domain: string, policy: HSTSPolicy | null): void {
    if (!this.#store) return;
    this.checkStorage();
    for (const name of this.#aliases.get(domain) ?? []) this.#store.write(name, null);
    this.#aliases.delete(domain);
    this.#store.write(domain, policy?.native ?? null);
  }

  #load(path: string): void {
    checkDatabasePath(path, false);
    const expiries = new Map(
      [...examine(path)].map(([host, expiry]) => [nativeName(host), expiry]),
    );
    this.#store = new Store(path);
    this.#path = path;

    const longest = new Map<string, HSTSPolicy>();
    for (const native of this.#store.native.get_policies(false)) {
      const name = native.get_domain();
      const policy = HSTSPolicy.fromNative(native, expiries.get(nativeName(name)));
      if (!policy) continue;
      const { domain } = policy;
      if (domain !== name) this.#aliases.set(domain, [...(this.#aliases.get(domain) ?? []), name]);
      // If a domain is stored under two spellings, the policy that expires later wins.
      if (Number(policy.expires) >= Number(longest.get(domain)?.expires ?? 0)) {
        longest.set(domain, policy);
      }
    }
    for (const policy of longest.values()) this.restore(policy);
  }
}
