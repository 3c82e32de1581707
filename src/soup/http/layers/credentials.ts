import { invalid, orNull } from '../../../base/errors.js';
import { GLib } from '../../../base/libraries.js';
import { Soup } from '../../../runtime/soup/library.js';
import type { Server } from '../../url.js';

export interface Credentials {
  user: string;
  password: string;
}

/** Returns the decoded user name and password of a URL, or null if it has neither. */
export function credentialsOf({ userInfo }: Server): Credentials | null {
  if (userInfo === '') return null;
  const credentials = orNull(() => {
    const escaped = userInfo.replace(/@(?!$)|%(?![\da-f]{2})|[[\]]/gi, encodeURIComponent);
    const uri = GLib.Uri.parse(`http://${escaped}host/`, Soup.HTTP_URI_FLAGS);
    return { user: uri.get_user() ?? '', password: uri.get_password() ?? '' };
  });
  if (!credentials) throw invalid('Bad URL: its user name or password is not UTF-8 text');
  return credentials.user || credentials.password ? credentials : null;
}
