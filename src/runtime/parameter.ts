// Reads a function's parameters from its typelib, through either binding's GIRepository.

import type { Parameter } from './runtime.js';

/** Calls `g_KIND_info_NAME` on `info`. */
export type Ask = (info: unknown, kind: string, name: string, ...args: unknown[]) => unknown;

/** These are values of GITypeTag. */
const VOID = 0;
const UINT8 = 3;
const ARRAY = 15;
const INTERFACE = 16;
const LIST = 17;
/** This is a value of GIDirection. */
const OUT = 1;

/**
 * Returns the parameters that a caller passes. The binding handles array lengths, results and user
 * data itself.
 */
export function parametersOf(info: unknown, ask: Ask): Parameter[] {
  const hidden: unknown[] = [];
  const tagOf = (type: unknown): unknown => ask(type, 'type', 'get_tag');
  const length = ask(info, 'callable', 'get_n_args') as number;
  return Array.from({ length }, (_, index): Parameter => {
    const arg = ask(info, 'callable', 'get_arg', index);
    const shape = ask(arg, 'arg', 'get_type');
    const tag = tagOf(shape);
    const type = tag === INTERFACE && ask(ask(shape, 'type', 'get_interface'), 'base', 'get_name');
    const item = tag === ARRAY && tagOf(ask(shape, 'type', 'get_param_type', 0));
    const size = ask(shape, 'type', 'get_array_length');
    const isResult = ask(arg, 'arg', 'get_direction') === OUT && !item;
    hidden.push(tag === VOID || type === 'DestroyNotify' || isResult ? index : size);
    return {
      name: ask(arg, 'base', 'get_name') as string,
      type: tag === LIST ? 'List' : (type as string | false),
      isBuffer: size !== -1 && (item === UINT8 || item === INTERFACE),
      // 1 and 2 are the scopes `call` and `async`. An `async` callback may be called only once.
      isBrief: [1, 2].includes(ask(arg, 'arg', 'get_scope') as number),
    };
  }).filter((_, index) => !hidden.includes(index));
}
