import type SoupTypes from '@girs/soup-3.0';
import * as soupRuntime from '../../runtime/soup/index.js';
import { Soup } from '../../runtime/soup/library.js';
import type { Url } from '../url.js';

/**
 * Whether `host` is a name, since an IP address cannot have a policy. A host that ends in a number
 * is an IPv4 address in some notation.
 */
export function isName(host: string): boolean {
  return !/:|(^|\.)(\d+|0x[\da-f]*)$/.test(host);
}

/**
 * Parses `header`, the first Strict-Transport-Security header of a reply from `url`. Returns null
 * if it is invalid.
 */
export function policyIn(url: Url, header = ''): SoupTypes.HSTSPolicy | null {
  // libsoup accepts "-1" and "" as a max-age, and overflows on long numbers.
  if (
    !url.secure ||
    !/(^|;)\s*max-age\s*=\s*(\d+|"\d+")\s*(;|$)/i.test(header) ||
    !isName(url.host)
  ) {
    return null;
  }
  const message = soupRuntime.newMessage('GET', url, []);
  message
    .get_response_headers()
    .append('Strict-Transport-Security', header.replace(/[1-9]\d{11,}/g, '99999999999'));
  return Soup.HSTSPolicy.new_from_response(message);
}
