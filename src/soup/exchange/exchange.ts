// What `fetch` and `connect` share: sending one request, up to the head of its reply. Each concern
// beside this file adds its own handlers to the exchange.

import type GObjectTypes from '@girs/gobject-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Aborter, type AbortSignalLike } from '../../base/abort.js';
import { GObject } from '../../base/libraries.js';
import { connectAll } from '../../base/lifetime.js';
import type { Callback } from '../../runtime/runtime.js';
import { Headers } from '../headers.js';
import { policyIn } from '../hsts/header.js';
import { Soup } from '../library.js';
import { requireTls } from '../tls.js';
import { secured, type Url } from '../url.js';
import type { Client } from './client.js';

export interface Plan {
  method: string;
  url: Url;
  headers: Headers;
  signal: AbortSignalLike;
  /** The caller's own, which `signal` enforces. */
  timeout: number | undefined;
  /** Whether to leave out the session's cookies and the URL's credentials. */
  anonymous?: boolean;
  /** Whether HTTP/2 may be offered. */
  http2?: boolean;
}

/** One attempt at a request. */
export interface Exchange {
  readonly client: Client;
  readonly plan: Plan;
  readonly message: SoupTypes.Message;
  /** Where the request goes, once HSTS has had its say. */
  readonly url: Url;
  /** Ends `send`. Only the first reason counts. */
  readonly aborter: Aborter;
  /** What to undo when `send` settles. */
  readonly cleanUps: (() => void)[];
  /** Called once the reply's headers are read. They share one handler, since each is dear. */
  readonly onHeaders: (() => void)[];
  /** The reply's. */
  headers: Headers;
  /** Whether the server has asked for a client certificate, or may have. */
  wantsCertificate?: boolean;
}

/** Connects handlers to the message, until `send` settles. */
export function on({ message, cleanUps }: Exchange, handlers: Record<string, Callback>): void {
  cleanUps.push(connectAll(message, handlers));
}

export function disableFeature(message: SoupTypes.Message, typeName: string): void {
  // A type that nothing has used yet has no GType.
  const type = GObject.type_from_name(typeName) as GObjectTypes.GType | null;
  if (type) message.disable_feature(type);
}

export function newExchange(client: Client, plan: Plan): Exchange {
  const { headers } = plan;
  const url =
    !plan.url.secure && client.hsts?.willUpgradeHost(plan.url.host) ? secured(plan.url) : plan.url;
  if (url.secure) requireTls();

  const message = Soup.Message.new_from_uri(plan.method, url.uri);
  // Timestamps tell how far a failed request got. A login that libsoup knows would go in place of
  // this request's own.
  const { NO_REDIRECT, COLLECT_METRICS, DO_NOT_USE_AUTH_CACHE } = Soup.MessageFlags;
  message.add_flags(NO_REDIRECT | COLLECT_METRICS | DO_NOT_USE_AUTH_CACHE);
  // It would learn over a connection with certificate errors, and may not see an override.
  disableFeature(message, 'SoupHSTSEnforcer');
  if (plan.anonymous) disableFeature(message, 'SoupCookieJar');

  const native = message.get_request_headers();
  headers.writeTo(native);
  if (client.userAgent !== null && !headers.has('user-agent')) {
    native.append('User-Agent', client.userAgent);
  }
  if (!headers.has('accept')) native.append('Accept', '*/*');
  return {
    client,
    plan,
    message,
    url,
    aborter: new Aborter(),
    cleanUps: [],
    onHeaders: [],
    headers: new Headers(),
  };
}

/**
 * Reads the reply's headers. A policy in them is learned if the certificate was good (RFC 6797,
 * 8.1).
 */
export function readHeaders(exchange: Exchange): void {
  const { client, message, url } = exchange;
  exchange.headers = Headers.read(message.get_response_headers());
  const policy = policyIn(url, exchange.headers);
  // A proxy's refusal comes with no certificate.
  if (policy && message.get_tls_peer_certificate() && !message.get_tls_peer_certificate_errors()) {
    client.hsts?.learn(policy);
  }
}
