// Answers HTTP authentication challenges. libsoup's own manager sends a password as Latin-1,
// retries a proxy's password forever, and afterwards requests the proxy's URL instead of the
// site's.

import type SoupTypes from '@girs/soup-3.0';
import { encode } from '../../../base/bytes.js';
import { GLib, GObject } from '../../../base/libraries.js';
import { Soup } from '../../../runtime/soup/library.js';
import type { Credentials } from './credentials.js';

/** Makes the value of a message's Authorization or Proxy-Authorization header. */
export type Login = (message: SoupTypes.Message) => string;

/** Matches a Digest challenge: the scheme, and each `name=token` or `name="text"` after it. */
const DIGEST = /\bdigest(?:[\s,]+[\w-]+\s*=\s*(?:"(?:[^"\\]|\\.)*"|[^\s,"]*))+/gi;

function digest(
  refused: SoupTypes.Message,
  challenge: string,
  { user, password }: Credentials,
): Login | null {
  // Some versions of libsoup crash on a challenge that lacks a realm or a nonce.
  if (!/\brealm\s*=\s*[^\s,]/i.test(challenge) || !/\bnonce\s*=\s*[^\s,]/i.test(challenge)) {
    return null;
  }
  // The user name goes into the header unescaped, so it must have no control characters.
  if (/\p{Cc}/u.test(user)) return null;
  const auth = Soup.Auth.new(GObject.type_from_name('SoupAuthDigest'), refused, challenge);
  if (!auth) return null;
  auth.authenticate(user, password);
  return message => {
    // `auth` connects a handler that holds no reference to `auth`, so the message must keep one.
    Object.assign(message, { [auth.is_for_proxy ? 'tureenProxyAuth' : 'tureenAuth']: auth });
    return auth.get_authorization(message);
  };
}

/** Returns the answer to the strongest supported challenge in the reply's `header`, or null. */
export function loginFor(
  refused: SoupTypes.Message,
  header: string,
  credentials: Credentials,
): Login | null {
  const challenges = refused.get_response_headers().get_list(header) ?? '';
  for (const [challenge] of challenges.matchAll(DIGEST)) {
    const login = digest(refused, challenge, credentials);
    if (login) return login;
  }
  if (!/(^|,)\s*basic\b/i.test(challenges)) return null;
  const value = `Basic ${GLib.base64_encode(encode(`${credentials.user}:${credentials.password}`))}`;
  return () => value;
}
