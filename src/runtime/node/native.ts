import type { CamelCase } from '../spelling.js';

export type { UndeclaredSignals } from '../../../types/signals-node.js';

/**
 * A native object as this runtime spells it. The build gives GIO's and libsoup's classes the types
 * that node-gtk generates. Those that Tureen describes itself, such as Evd's, are renamed here.
 */
export type Native<T> = T extends { get_promise: unknown } | { get_result_size: unknown }
  ? {
      [Key in keyof T & string as CamelCase<Key>]: T[Key] extends (
        ...args: infer Args
      ) => infer Result
        ? (...args: Args) => Native<Result>
        : T[Key];
    }
  : T;
