// Accepts the browser-oriented options of the standard fetch, since code written for browsers
// passes them.

import * as check from '../../../base/check.js';
import { invalid } from '../../../base/errors.js';
import { Headers } from '../../headers.js';

const CACHE_MODES = [
  'default',
  'no-store',
  'reload',
  'no-cache',
  'force-cache',
  'only-if-cached',
] as const;

export interface StandardOptions {
  /** The cache mode, which sets the standard request headers and controls a session's cache. */
  cache?: (typeof CACHE_MODES)[number];
  /** `omit` leaves out the session's cookies and the URL's password. */
  credentials?: 'omit' | 'same-origin' | 'include';
  /** Only an empty string or `about:client` is accepted. */
  referrer?: string;
  /** Only an empty string is accepted. */
  integrity?: string;
  /** This option and those below it have no effect. */
  mode?: string;
  duplex?: string;
  keepalive?: boolean;
  priority?: string;
  referrerPolicy?: string;
  window?: null;
}

export const STANDARD_OPTIONS = [
  'cache',
  'credentials',
  'referrer',
  'integrity',
  'mode',
  'duplex',
  'keepalive',
  'priority',
  'referrerPolicy',
  'window',
] as const;

/** Checks the standard options, and sets the headers that `cache` implies. */
export function applyStandardOptions(options: StandardOptions, headers: Headers): void {
  const { cache = 'default', credentials = 'include', integrity, referrer } = options;
  // Ignoring these two options would silently drop something that the caller asked for.
  if (integrity || (referrer && referrer !== 'about:client')) {
    throw invalid('integrity and referrer can only be empty');
  }

  if (check.oneOf('cache', cache, CACHE_MODES) === 'no-cache') {
    headers.setDefault('Cache-Control', 'max-age=0');
  }
  if (cache === 'no-store' || cache === 'reload') {
    for (const name of ['Pragma', 'Cache-Control']) headers.setDefault(name, 'no-cache');
  }
  check.oneOf('credentials', credentials, ['omit', 'same-origin', 'include']);
}
