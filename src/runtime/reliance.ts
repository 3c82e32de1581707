import { TureenError } from './error.js';

/**
 * For a private detail of a library that turns out to have changed. docs/architecture.md lists
 * them.
 */
export function changed(detail: string): TureenError {
  return new TureenError(
    'unsupported',
    `Tureen relies on ${detail}, which has changed on this system. Please upgrade Tureen, or report this`,
  );
}
