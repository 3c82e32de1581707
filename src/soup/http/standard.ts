// The options of the standard fetch that a browser needs, and that code written for one passes.

import { check, invalid } from '../../gio/core.js';
import type { Headers } from '../headers.js';

const CHOICES = {
  cache: ['default', 'no-store', 'reload', 'no-cache', 'force-cache', 'only-if-cached'],
  credentials: ['omit', 'same-origin', 'include'],
  duplex: ['half'],
  keepalive: [true, false],
  mode: ['cors', 'no-cors', 'same-origin'],
  priority: ['high', 'low', 'auto'],
  referrerPolicy: ['', 'no-referrer', 'no-referrer-when-downgrade', 'same-origin', 'origin', 'strict-origin',
    'origin-when-cross-origin', 'strict-origin-when-cross-origin', 'unsafe-url'],
  window: [null],
} as const;

/** Only `cache`, which sets the standard's headers, and `credentials: 'omit'` have an effect. */
export type StandardOptions = { -readonly [Name in keyof typeof CHOICES]?: (typeof CHOICES)[Name][number] } & {
  /** Only none. */
  referrer?: string;
  /** Only none. */
  integrity?: string;
};

export const STANDARD_OPTIONS = [...Object.keys(CHOICES) as (keyof typeof CHOICES)[], 'referrer', 'integrity'] as const;

function setUnlessGiven(headers: Headers, name: string, value: string): void {
  if (!headers.has(name)) headers.set(name, value);
}

export function applyStandardOptions(options: StandardOptions, headers: Headers): { anonymous: boolean } {
  for (const [name, choices] of Object.entries<readonly unknown[]>(CHOICES)) {
    const value = options[name as keyof StandardOptions];
    if (value !== undefined) check.oneOf(name, value, choices);
  }
  // To ignore these two would be to drop something that was asked for.
  if (options.integrity) throw invalid('integrity is not checked. Compare a checksum of the body instead');
  if (options.referrer && options.referrer !== 'about:client') throw invalid('referrer is not sent. Set the header Referer instead');

  const { cache } = options;
  if (cache === 'no-cache') setUnlessGiven(headers, 'Cache-Control', 'max-age=0');
  if (cache === 'no-store' || cache === 'reload') {
    setUnlessGiven(headers, 'Pragma', 'no-cache');
    setUnlessGiven(headers, 'Cache-Control', 'no-cache');
  }
  return { anonymous: options.credentials === 'omit' };
}
