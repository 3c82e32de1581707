import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { GLib } from '../../base/libraries.js';

/**
 * Returns a domain in the form that libsoup looks up: lower case, in Unicode, with no trailing dot.
 * Returns null for an IP address or anything else that is not a domain.
 */
export function canonicalDomain(name: string): string | null {
  if (name.length > 1024 || name.includes('\0')) return null;
  // Most names are already canonical, and a database may hold many, so they skip the conversion.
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
  // Reject Punycode that is invalid, or that decodes to plain ASCII.
  return unicode && GLib.hostname_to_ascii(unicode) === ascii ? unicode : null;
}

export function checkDomain(value: unknown): string {
  const domain = canonicalDomain(check.text('The domain', value));
  if (domain === null) {
    throw invalid(`HSTS needs a domain name such as "example.com", not ${check.describe(value)}`);
  }
  return domain;
}

/** Returns the parent domains, such as `b.c` and `c` for `a.b.c`. */
export function parentsOf(domain: string): string[] {
  const labels = domain.split('.');
  return labels.slice(1).map((_, index) => labels.slice(index + 1).join('.'));
}
