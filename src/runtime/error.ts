import type { NativeError } from './runtime.js';

export type ErrorCode =
  | 'invalid-argument'
  | 'invalid-state'
  | 'timeout'
  | 'dns'
  | 'connection'
  | 'tls'
  | 'handshake'
  | 'protocol'
  | 'too-big'
  | 'storage'
  | 'unsupported'
  | 'gio';

/** Every failure of Tureen's, other than an abort. */
export class TureenError extends Error {
  override readonly name = 'TureenError';
  /** Stable across releases, runtimes and locales. */
  readonly code: ErrorCode;
  /** The HTTP status of a refused handshake. */
  declare readonly status?: number;
  /** The GError behind the failure, if there is one. */
  declare readonly cause?: NativeError;

  constructor(
    code: ErrorCode,
    message: string,
    { cause, status }: { cause?: NativeError | null; status?: number } = {},
  ) {
    super(message);
    this.code = code;
    if (cause) this.cause = cause;
    if (status !== undefined) this.status = status;
  }
}
