import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { GLib } from '../../base/libraries.js';

/**
 * The one spelling of a domain: lower case, no trailing dot, and in Unicode, which is how
 * libsoup looks it up. Null for an address or anything else that is no domain.
 */
export function canonicalDomain(name: string): string | null {
  if (name.length > 1024 || name.includes('\0')) return null;
  // Most names are so already, and a database may have many.
  const isPlain = /^[a-z0-9_.-]*[a-z0-9]$/.test(name) && !name.includes('xn--');
  const ascii = isPlain ? name : GLib.hostname_to_ascii(name.replace(/[.\u3002\uff0e\uff61]$/, ''));
  // A name that ends in a number is an IPv4 address in some notation.
  if (
    !ascii ||
    ascii.length > 253 ||
    !/^([\w-]{1,63}\.)*[\w-]{1,63}$/.test(ascii) ||
    /(^|\.)(\d+|0x[\da-f]*)$/.test(ascii)
  ) {
    return null;
  }
  if (isPlain) return name;
  const unicode = GLib.hostname_to_unicode(ascii);
  // Punycode that stands for nothing, or for plain ASCII.
  return unicode && GLib.hostname_to_ascii(unicode) === ascii ? unicode : null;
}

export function checkDomain(value: unknown): string {
  const domain = canonicalDomain(check.text('The domain', value));
  if (domain === null) {
    throw invalid(
      `HSTS takes a domain name such as "example.com", and no address or URL, not ${check.describe(value)}`,
    );
  }
  return domain;
}

/** `b.c` and `c` for `a.b.c`. */
export function parentsOf(domain: string): string[] {
  const labels = domain.split('.');
  return labels.slice(1).map((_, index) => labels.slice(index + 1).join('.'));
}
