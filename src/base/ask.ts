import { type NativeError, TureenError } from '../runtime/error.js';
import { describe } from './check.js';

/** Calls the user's function for `option`, and wraps what it throws in a TureenError. */
export async function askProgram<T>(option: string, call: () => T | PromiseLike<T>): Promise<T> {
  try {
    return await call();
  } catch (error) {
    // Passing on `invalid-state` would imply that the request's own session is destroyed.
    if (error instanceof TureenError && error.code !== 'invalid-state') throw error;
    const detail = error instanceof Error ? error.message : describe(error);
    const cause = error as NativeError;
    throw new TureenError('connection', `The function for ${option} failed: ${detail}`, { cause });
  }
}
