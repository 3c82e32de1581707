import { invalid } from '../../../base/errors.js';
import { Gio, GLib } from '../../../base/libraries.js';
import { parseUrl, type Url, type UrlLike } from '../../url.js';
import { refuseLogins } from '../client/guards.js';
import type { BuiltInLayer } from '../client/types.js';
import { credentialsOf } from './credentials.js';
import { addToIdentity } from './identity.js';
import { PROXY } from './places.js';

const SCHEMES = ['http', 'https', 'socks', 'socks4', 'socks4a', 'socks5'];
const SOCKS_PORT = 1080;

function addressOf(url: Url): string {
  const { user = null, password = null } = credentialsOf(url) ?? {};
  const port = url.port === -1 ? SOCKS_PORT : url.port;
  // Without flags, GLib also writes a default port. GIO needs it, as it assumes none for a proxy.
  const { NONE } = GLib.UriFlags;
  return GLib.Uri.join_with_user(
    NONE,
    url.scheme,
    user,
    password,
    null,
    url.host,
    port,
    '',
    null,
    null,
  );
}

/** Sends every request through an HTTP or SOCKS proxy, or directly if `proxy` is false. */
export function withProxy(proxy: UrlLike | false): BuiltInLayer {
  const url = proxy === false ? null : parseUrl(proxy, undefined, SCHEMES);
  const address = url && addressOf(url);
  return {
    place: PROXY,
    attach(client) {
      if (url && client.socketPath !== undefined) {
        throw invalid('Give only one of socketPath and proxy');
      }
      // GIO logs in to the other kinds of proxy by itself.
      if (url?.scheme === 'http' && url.userInfo && client.hooks.has(refuseLogins)) {
        throw invalid("The password in a proxy's URL needs withLogins()");
      }
      addToIdentity(client, () => ({ proxy: url && url.origin }));
      client.native.set_proxy_resolver(Gio.SimpleProxyResolver.new(address, null));
      return undefined;
    },
  };
}
