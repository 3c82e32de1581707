// Decides whether a server accepts a request, before the upgrade.

import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import * as runtime from '../../runtime/index.js';
import { Headers, type HeadersInit, refuseHeaders } from '../headers.js';

/** A client's request to open a WebSocket. */
export interface UpgradeRequest {
  /** The path and the query, still percent-encoded. */
  url: string;
  path: string;
  /** The query without its `?`, or an empty string if there is none. */
  query: string;
  headers: Headers;
  origin: string | null;
  /** The subprotocols that the client offers. */
  protocols: string[];
  remoteAddress: string;
  remotePort: number;
  /** The client's certificate as PEM text, if the server has `tls.ca`. */
  certificate: string | null;
}

export interface Refusal {
  /** The HTTP status, from 300 to 599. */
  status: number;
  headers?: HeadersInit;
}

/** The result of `accept`. True accepts the request, and false refuses it with 403. */
export type Verdict = boolean | Refusal;

export type AcceptHook = (request: UpgradeRequest) => Verdict | Promise<Verdict>;

/** Checks an origin, and returns it as a browser would write it. */
function checkOrigin(name: string, value: unknown): string {
  const origin = check
    .text(name, value)
    .toLowerCase()
    .replace(/\/$/, '')
    .replace(/^(http:.*):80$|^(https:.*):443$/, '$1$2');
  if (/^(\*|null|[a-z][a-z0-9+.-]*:\/\/[\w.:[\]-]*)$/.test(origin)) return origin;
  throw invalid(
    `${name} must be an origin such as "https://example.com", "null" or "*", not ${check.describe(value)}`,
  );
}

export function checkOrigins(origins: unknown): string[] {
  return check.list('origins', origins ?? [], checkOrigin);
}

/** A request without an Origin header does not come from a web page, so it is allowed. */
export function allowsOrigin(origins: readonly string[], headers: Headers): boolean {
  const origin = headers.get('origin');
  return origin === null || origins.includes('*') || origins.includes(origin.toLowerCase());
}

/** Calls the hook, and returns its refusal, or null to accept. If it throws, the status is 500. */
export async function consult(hook: AcceptHook, request: UpgradeRequest): Promise<Refusal | null> {
  try {
    const verdict = await hook(request);
    if (typeof verdict === 'boolean') return verdict ? null : { status: 403 };
    const { status, headers } = check.options('The refusal that accept returns', verdict, [
      'status',
      'headers',
    ]);
    return {
      status: check.integer('status', status, 300, 599),
      headers: refuseHeaders(
        new Headers(headers),
        /^(content-length|transfer-encoding|connection)$/,
        'A refusal has no body',
      ),
    };
  } catch (error) {
    runtime.report(error);
    return { status: 500 };
  }
}
