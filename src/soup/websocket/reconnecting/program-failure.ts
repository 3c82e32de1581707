import { describe } from '../../../base/check.js';
import { type NativeError, TureenError } from '../../../runtime/error.js';

/** Wraps what the program's function for `option` has thrown in a TureenError. */
export function programFailure(option: string, error: unknown): TureenError {
  // Passing on `invalid-state` would imply that the request's own session is destroyed.
  if (error instanceof TureenError && error.code !== 'invalid-state') return error;
  const detail = error instanceof Error ? error.message : describe(error);
  const cause = error as NativeError;
  return new TureenError('connection', `The function for ${option} failed: ${detail}`, { cause });
}
