import * as check from '../../../base/check.js';
import { invalid } from '../../../base/errors.js';
import { GLib } from '../../../base/libraries.js';
import { readFields } from '../../../runtime/soup/fields.js';
import type { HSTSEnforcer } from '../../hsts/enforcer.js';
import { policyIn } from '../../hsts/header.js';
import { type Hsts, KnownHosts } from '../../hsts/known-hosts.js';
import { hrefOf, parseUrl, type Url } from '../../url.js';
import type { BuiltInLayer, Exchange, Request } from '../client/types.js';
import { disableFeature, isUpgrade, watchTunnel } from './hooks.js';
import { policiesOf, upgradedCalls } from './hsts-state.js';
import { HSTS } from './places.js';

const HSTS_HEADER = 'strict-transport-security';

/** Upgrades an insecure URL (RFC 6797, 8.3). Port 80 becomes 443, since `origin` omits it. */
function secured(url: Url): Url {
  const secure = parseUrl(hrefOf(url).replace(':', 's:'), undefined, [`${url.scheme}s`]);
  return { ...secure, userInfo: url.userInfo };
}

/** A policy is learned only if the certificate was good (RFC 6797, 8.1). */
function learn(hsts: Hsts, { request, message }: Exchange): void {
  const fields = readFields(message.get_response_headers());
  const first = fields.find(([name]) => name.toLowerCase() === HSTS_HEADER);
  const policy = policyIn(request.url, first?.[1]);
  // A reply with no certificate is a proxy's refusal, and must not set a policy.
  if (policy && message.get_tls_peer_certificate() && !message.get_tls_peer_certificate_errors()) {
    hsts.learn(policy);
  }
}

function watchPolicies(hsts: Hsts, exchange: Exchange): void {
  const { request, message, on } = exchange;
  // libsoup's enforcer would learn policies over a connection with certificate errors, and may not
  // see a subclass's override.
  disableFeature(message, 'SoupHSTSEnforcer');
  if (!request.url.secure) return;
  exchange.onHeaders.push(({ headers }) => headers.get(HSTS_HEADER) && learn(hsts, exchange));
  // The reply that accepts a WebSocket has status 101, so libsoup reports it as informational.
  if (isUpgrade(request)) {
    on('got-informational', () => message.status_code === 101 && learn(hsts, exchange));
  }
  watchTunnel(exchange, tunnel => ({
    'notify::status-code': () => tunnel.get_response_headers().remove(HSTS_HEADER),
  }));
}

function enforced(hsts: Hsts, request: Request): Request {
  const { url, lifetime } = request;
  if (url.host.includes('xn--') && GLib.hostname_to_unicode(url.host) === null) {
    throw invalid('Bad URL: its host is not valid punycode, so HSTS cannot be applied to it');
  }
  if (url.secure || !hsts.willUpgradeHost(url.host)) return request;
  upgradedCalls.add(lifetime);
  return { ...request, url: secured(url) };
}

/** Makes the layer for `withHsts`, without checking the type of `enforcer`. */
export const hstsLayer = (enforcer?: Hsts): BuiltInLayer => ({
  place: HSTS,
  attach(client) {
    const hsts: Hsts = enforcer ?? new KnownHosts();
    policiesOf.set(client, hsts);
    hsts.attachTo(client.native);
    client.onExpose.push(() => hsts.expose?.(client.native));
    client.hooks.add(each => watchPolicies(hsts, each));
    return (request, next) => next(enforced(hsts, request));
  },
});

/** Learns and obeys HSTS policies. They are kept in `enforcer`, or in memory by default. */
export function withHsts(enforcer?: HSTSEnforcer): BuiltInLayer {
  // `instanceof` would bring the class into every program.
  const isEnforcer = (enforcer as Partial<Hsts> | null | undefined)?.willUpgradeHost;
  if (enforcer === undefined || isEnforcer) return hstsLayer(enforcer);
  throw check.mismatch('hsts', 'an HSTSEnforcer', enforcer);
}
