import { TureenError } from './error.js';

/** Makes the error for when a private detail of a library has changed. */
export function changed(detail: string): TureenError {
  return new TureenError(
    'unsupported',
    `Tureen relies on ${detail}, which has changed on this system. Please upgrade Tureen, or report this`,
  );
}
