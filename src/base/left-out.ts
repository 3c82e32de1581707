import { TureenError } from '../runtime/error.js';

/** Refuses the use of a part that `tureen vendor` was told to leave out. */
export function leftOut(part: string): never {
  throw new TureenError('unsupported', `This copy of Tureen was made --without ${part}`);
}
