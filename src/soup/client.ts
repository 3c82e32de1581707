import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import type { AbortSignalLike } from '../gio/core.js';
import type { HSTSEnforcer } from './hsts/enforcer.js';
import type { Pool } from './pool.js';
import type { Proxy } from './proxy.js';
import type { UntrustedCertificate } from './trust.js';

/** What a request needs of its Session. */
export interface Client {
  native: SoupTypes.Session;
  /** Aborts when the session is destroyed. */
  signal: AbortSignalLike;
  pool: Pool;
  proxy: Proxy;
  hsts: HSTSEnforcer | null;
  certificate: GioTypes.TlsCertificate | null;
  acceptCertificate: ((untrusted: UntrustedCertificate) => boolean) | undefined;
  userAgent: string | null;
  cookies: boolean;
  /** Whether `ioTimeout` is the default, which gives way to a request's own `timeout`. */
  hasDefaultIoTimeout: boolean;
  maxBodySize: number;
}
