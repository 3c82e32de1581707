import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import type { Aborter } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { Headers, type HeadersInit } from '../headers.js';
import type { Hsts } from '../hsts/known-hosts.js';
import type { Url } from '../url.js';
import type { Login } from './login.js';
import type { Pool } from './pool.js';
import type { UntrustedCertificate } from './trust.js';

/** What a request needs of its Session. */
export interface Client {
  native: SoupTypes.Session;
  /** Aborts when the session is destroyed. */
  aborter: Aborter;
  pool: Pool;
  /** What an HTTP proxy has last been answered with. */
  proxyLogin?: { uri: string | null; login: Login } | null;
  hsts: Hsts | null;
  certificate?: GioTypes.TlsCertificate | null;
  acceptCertificate?: (untrusted: UntrustedCertificate) => boolean;
  userAgent: string | null;
  jar?: SoupTypes.CookieJar;
  baseUrl?: Url;
  headers?: Headers;
  retry?: number;
  /** The path of the cache's own folder. */
  cache?: string;
  /** The options that decide who answers, and as whom the session is known. */
  identity?: unknown[];
  http2: boolean;
  /** Whether `ioTimeout` is the default, which gives way to a request's own `timeout`. */
  hasDefaultIoTimeout: boolean;
  maxBodySize: number;
}

export function checkBodySize(value: unknown): number {
  return check.integer('maxBodySize', value, 0, 2 ** 31 - 1);
}

/** A request's own headers over its session's, which go only to the origin of a `baseUrl`. */
export function headersFor({ baseUrl, headers }: Client, url: Url, own?: HeadersInit): Headers {
  const all = new Headers(own);
  if (headers && (!baseUrl || baseUrl.origin === url.origin.replace(/^ws/, 'http'))) {
    all.addDefaults(headers);
  }
  return all;
}

export const checkRetry = (value: unknown): number => check.integer('retry', value ?? 0, 0, 1000);
