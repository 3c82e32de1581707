export type { UndeclaredSignals } from '../../../types/signals-gjs.js';

/** A native object as this runtime spells it. */
export type Native<T> = T;
