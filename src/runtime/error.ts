import { isDomain } from './gjs/domains.js';

/** The fields of a GError. A binding may keep only the message. */
export interface NativeError {
  /** The domain's name, such as `g-io-error-quark`. */
  domain: string | null;
  code: number | null;
  message: string;
}

export type ErrorCode =
  | 'invalid-argument'
  | 'invalid-state'
  | 'timeout'
  | 'dns'
  | 'connection'
  | 'tls'
  | 'handshake'
  | 'http'
  | 'protocol'
  | 'too-big'
  | 'storage'
  | 'unsupported'
  | 'gio';

/** The members of a reply's `Headers` that read it. */
export interface ReplyHeaders extends Iterable<[string, string]> {
  /** Returns the values of `name` joined with commas, or null. */
  get(name: string): string | null;
  getAll(name: string): string[];
  has(name: string): boolean;
}

type Details = Pick<
  TureenError,
  'status' | 'method' | 'url' | 'headers' | 'body' | 'retryAfter' | 'remoteName' | 'notFound'
> & {
  cause?: NativeError | null;
};

function describeCause(this: NativeError): string {
  return this.domain ? `${this.message} (${this.domain}, code ${this.code})` : this.message;
}

/** The error for every failure in Tureen, other than an abort. */
export class TureenError extends Error {
  override readonly name = 'TureenError';
  /** The kind of failure. It is stable across releases, runtimes and locales. */
  declare readonly code: ErrorCode;
  /** The HTTP status, for `http` and for a refused handshake. */
  declare readonly status?: number;
  /** For `http`, the request's method. */
  declare readonly method?: string;
  /** For `http`, the URL without its credentials and query. */
  declare readonly url?: string;
  /** For `http`, and for a WebSocket that was refused, the reply's headers. */
  declare readonly headers?: ReplyHeaders;
  /** For `http`, up to 64 KiB of the body. */
  declare readonly body?: string;
  /** For `http`, the milliseconds that a Retry-After header asks to wait. */
  declare readonly retryAfter?: number;
  /** The name of the error that a D-Bus service replied with. */
  declare readonly remoteName?: string;
  /** For `storage`, true if a file to read, or the folder of a file to write or watch, is missing. */
  declare readonly notFound?: true;
  /** The GError behind the failure, if there is one. */
  declare readonly cause?: NativeError;

  constructor(code: ErrorCode, message: string, details: Details = {}) {
    super(message);
    for (const [name, value] of Object.entries<unknown>({ code, ...details })) {
      if (value !== undefined && value !== null) Reflect.set(this, name, value);
    }
    // GJS logs a cause as a string.
    if (details.cause) Object.defineProperty(details.cause, 'toString', { value: describeCause });
  }

  /** Whether `cause` is this GError, as in `matches(Gio.IOErrorEnum, code)`. */
  override matches(domain: unknown, code: number): boolean {
    return this.cause?.code === code && isDomain(domain, this.cause.domain ?? '');
  }
}
