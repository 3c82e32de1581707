// Stores cookies, and chooses those for a request (RFC 6265, 5.3 and 5.4).

import { orNull } from '../../../../base/errors.js';
import { GLib } from '../../../../base/libraries.js';
import { Soup } from '../../../../runtime/soup/library.js';
import { type Cookie, cookieKey, isExpired, isInDomain, type Place } from './set-cookie.js';

/** These are the limits of current browsers. A site is a registered domain with all its hosts. */
const MOST_FOR_A_SITE = 180;
const MOST_IN_ALL = 3000;

interface Entry {
  cookie: Cookie;
  /** The jar's clock when the first cookie with this key came, and when it was last used. */
  readonly created: number;
  used: number;
}

interface Domain {
  readonly site: string;
  readonly entries: Map<string, Entry>;
}

const withoutDot = (domain: string): string => domain.replace(/^\./, '');

const siteOf = (host: string): string => orNull(() => Soup.tld_get_base_domain(host)) ?? host;

const isOnPath = (path: string, prefix: string): boolean =>
  path === prefix || path.startsWith(prefix.endsWith('/') ? prefix : `${prefix}/`);

/** Returns the domains whose cookies may go to `host`. */
function domainsFor(host: string): string[] {
  if (GLib.hostname_is_ip_address(host)) return [host];
  const labels = host.split('.');
  return [host, ...labels.map((_, index) => `.${labels.slice(index).join('.')}`)];
}

export class CookieJar {
  /** Called with each cookie that a reply stores, and each that it deletes or pushes out. */
  onChange: ((cookie: Cookie, isKept: boolean) => void) | undefined;
  readonly #domains = new Map<string, Domain>();
  #size = 0;
  #clock = 0;

  /** Adds a cookie, whatever the limits. Returns whether it is a new one. */
  load(cookie: Cookie): boolean {
    const { site = siteOf(withoutDot(cookie.domain)), entries = new Map<string, Entry>() } =
      this.#domains.get(cookie.domain) ?? {};
    const old = entries.get(cookieKey(cookie));
    const used = ++this.#clock;
    entries.set(cookieKey(cookie), { cookie, created: old?.created ?? used, used });
    this.#domains.set(cookie.domain, { site, entries });
    if (!old) this.#size++;
    return !old;
  }

  /** Stores a cookie that a reply from `place` has set. An expired cookie is a deletion. */
  store(cookie: Cookie, place: Place): void {
    if (!place.secure && this.#hidesSecure(cookie)) return;
    if (isExpired(cookie)) {
      if (this.#remove(cookie)) this.onChange?.(cookie, false);
      return;
    }
    const isNew = this.load(cookie);
    this.onChange?.(cookie, true);
    if (isNew) this.#makeRoom(cookie);
  }

  /** Returns the Cookie header for a request to `place`, or null if there is none. */
  headerFor({ host, path, secure }: Place): string | null {
    if (this.#size === 0) return null;
    const chosen: Entry[] = [];
    for (const domain of domainsFor(host)) {
      for (const entry of this.#domains.get(domain)?.entries.values() ?? []) {
        const { cookie } = entry;
        if (isExpired(cookie)) this.#remove(cookie);
        else if (isOnPath(path, cookie.path) && (secure || !cookie.isSecure)) chosen.push(entry);
      }
    }
    this.#clock++;
    for (const entry of chosen) entry.used = this.#clock;
    chosen.sort((a, b) => b.cookie.path.length - a.cookie.path.length || a.created - b.created);
    // A file may hold a cookie that has no name.
    const pairs = chosen.map(({ cookie: { name, value } }) => (name ? `${name}=${value}` : value));
    return pairs.filter(Boolean).join('; ') || null;
  }

  /** Returns whether a cookie would replace a Secure one, or be sent ahead of it. */
  #hidesSecure({ domain, path, name }: Cookie): boolean {
    const isRelated = (other: string): boolean =>
      isInDomain(withoutDot(domain), withoutDot(other)) ||
      isInDomain(withoutDot(other), withoutDot(domain));
    return this.#entriesOf(isRelated).some(
      ({ cookie }) =>
        cookie.isSecure &&
        cookie.name === name &&
        isOnPath(path, cookie.path) &&
        !isExpired(cookie),
    );
  }

  #entriesOf(isWanted: (name: string, domain: Domain) => boolean): Entry[] {
    const found: Entry[] = [];
    for (const [name, domain] of this.#domains) {
      if (isWanted(name, domain)) domain.entries.forEach(entry => found.push(entry));
    }
    return found;
  }

  /** Removes at most one cookie for the one that is `added`, so that a larger file keeps its size. */
  #makeRoom(added: Cookie): void {
    const { site } = this.#domains.get(added.domain) as Domain;
    const ofSite = this.#entriesOf((_, domain) => domain.site === site);
    const isSiteFull = ofSite.length > MOST_FOR_A_SITE;
    if (!isSiteFull && this.#size <= MOST_IN_ALL) return;
    // An expired cookie goes first. Plain HTTP must not be able to push a site's Secure cookies out.
    const rankOf = ({ cookie }: Entry): number =>
      isExpired(cookie) ? 0 : 1 + Number(isSiteFull && cookie.isSecure);
    const { cookie } = (isSiteFull ? ofSite : this.#entriesOf(() => true)).reduce((a, b) =>
      (rankOf(a) - rankOf(b) || a.used - b.used) <= 0 ? a : b,
    );
    this.#remove(cookie);
    // A cookie that merely expired here stays in a file: another process may have renewed it.
    if (!isExpired(cookie)) this.onChange?.(cookie, false);
  }

  #remove(cookie: Cookie): boolean {
    const entries = this.#domains.get(cookie.domain)?.entries;
    if (!entries?.delete(cookieKey(cookie))) return false;
    if (entries.size === 0) this.#domains.delete(cookie.domain);
    this.#size--;
    return true;
  }
}
