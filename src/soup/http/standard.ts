// The options of the standard fetch that a browser needs, and that code written for one passes.

import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { type RequestHeaders, setDefault } from '../fields.js';

const CACHE_MODES = [
  'default',
  'no-store',
  'reload',
  'no-cache',
  'force-cache',
  'only-if-cached',
] as const;

export interface StandardOptions {
  /** Sets the standard's request headers, and how a session's cache is used. */
  cache?: (typeof CACHE_MODES)[number];
  /** `omit` leaves out the session's cookies and the URL's password. */
  credentials?: 'omit' | 'same-origin' | 'include';
  /** Only none. */
  referrer?: string;
  /** Only none. */
  integrity?: string;
  /** This and the rest have no effect. */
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

/** Checks them, and sets the headers that `cache` stands for. */
export function applyStandardOptions(options: StandardOptions, headers: RequestHeaders): void {
  const { cache = 'default', credentials = 'include', integrity, referrer } = options;
  // To ignore these two would be to drop something that was asked for.
  if (integrity || (referrer && referrer !== 'about:client')) {
    throw invalid('integrity and referrer can only be empty');
  }

  if (check.oneOf('cache', cache, CACHE_MODES) === 'no-cache') {
    setDefault(headers, 'Cache-Control', 'max-age=0');
  }
  if (cache === 'no-store' || cache === 'reload') {
    for (const name of ['Pragma', 'Cache-Control']) setDefault(headers, name, 'no-cache');
  }
  check.oneOf('credentials', credentials, ['omit', 'same-origin', 'include']);
}
