import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import type { Aborter } from '../../base/abort.js';
import * as check from '../../base/check.js';
import type { Hsts } from '../hsts/known-hosts.js';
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
  certificate: GioTypes.TlsCertificate | null;
  acceptCertificate: ((untrusted: UntrustedCertificate) => boolean) | undefined;
  userAgent: string | null;
  cookies: boolean;
  /** Whether `ioTimeout` is the default, which gives way to a request's own `timeout`. */
  hasDefaultIoTimeout: boolean;
  maxBodySize: number;
}

export function checkBodySize(value: unknown): number {
  return check.integer('maxBodySize', value, 0, 2 ** 31 - 1);
}
