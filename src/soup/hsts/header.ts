import type SoupTypes from '@girs/soup-3.0';
import { Soup } from '../library.js';
import { uriOf, type Url } from '../url.js';

/** An address has no policy. A host that ends in a number is an IPv4 one in some notation. */
export function isName(host: string): boolean {
  return !/:|(^|\.)(\d+|0x[\da-f]*)$/.test(host);
}

/** The policy in `header`, the first Strict-Transport-Security of a reply from `url`, if it is valid. */
export function policyIn(url: Url, header = ''): SoupTypes.HSTSPolicy | null {
  // libsoup reads "-1" and "" as numbers, and overflows on long ones.
  if (
    !url.secure ||
    !/(^|;)\s*max-age\s*=\s*(\d+|"\d+")\s*(;|$)/i.test(header) ||
    !isName(url.host)
  ) {
    return null;
  }
  const message = Soup.Message.new_from_uri('GET', uriOf(url));
  message
    .get_response_headers()
    .append('Strict-Transport-Security', header.replace(/[1-9]\d{11,}/g, '99999999999'));
  return Soup.HSTSPolicy.new_from_response(message);
}
