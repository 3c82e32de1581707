import { TureenError } from './error.js';

/**
 * Makes the error for a library's private detail that has changed. docs/architecture.md lists the
 * details that Tureen relies on.
 */
export function changed(detail: string): TureenError {
  return new TureenError(
    'unsupported',
    `Tureen relies on ${detail}, which has changed on this system. Please upgrade Tureen, or report this`,
  );
}
