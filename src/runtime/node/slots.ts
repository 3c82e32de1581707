// Reads the arguments and the result of a function from its typelib.

import { introspect, introspectOn } from './gi.js';
import { TAG, tagOf } from './tags.js';

const IN = 0;
/** The value of GITransfer for something that is handed over with all that it holds. */
const EVERYTHING = 2;
/** The kinds of GIInfoType that have methods. */
const KINDS: Record<number, string> = { 3: 'struct', 7: 'object', 8: 'interface' };

/** An argument, or the returned value. */
export interface Slot {
  name: string;
  type: unknown;
  isResult: boolean;
  changesOwner: boolean;
  /** For an array, the index of the argument with its length. Otherwise -1. */
  lengthAt: number;
}

export interface Slots {
  args: Slot[];
  /** What C gives back, in order: the returned value, if there is one, and then the arguments. */
  results: Slot[];
}

export const baseInfo = (method: string, info: unknown): unknown =>
  introspectOn(info, `BaseInfo_${method}`);

/** Finds a method of a class, an interface or a struct. */
export function methodIn(type: unknown, name: unknown): unknown {
  const kind = KINDS[baseInfo('get_type', type) as number];
  return kind && introspect(`${kind}_info_find_method`, type, name);
}

const slotOf = (name: unknown, type: unknown, isResult: boolean, transfer: unknown): Slot => ({
  name: name as string,
  type,
  isResult,
  changesOwner: transfer === EVERYTHING,
  lengthAt: introspect('type_info_get_array_length', type) as number,
});

export function slotsOf(info: unknown): Slots {
  const length = introspect('callable_info_get_n_args', info) as number;
  const args = Array.from({ length }, (_, index) => {
    const argument = introspect('callable_info_get_arg', info, index);
    return slotOf(
      baseInfo('get_name', argument),
      introspect('arg_info_get_type', argument),
      introspect('arg_info_get_direction', argument) !== IN,
      introspect('arg_info_get_ownership_transfer', argument),
    );
  });
  const type = introspect('callable_info_get_return_type', info);
  const returned = slotOf('', type, true, introspect('callable_info_get_caller_owns', info));
  const hasValue = tagOf(type) !== TAG.void && !introspect('callable_info_skip_return', info);
  return {
    args,
    results: [...(hasValue ? [returned] : []), ...args.filter(each => each.isResult)],
  };
}

/** Returns the results that node-gtk gives, which handles the lengths of arrays itself. */
export function visibleResults({ args, results }: Slots): Slot[] {
  const lengths = [...args, ...results].map(({ lengthAt }) => args[lengthAt]);
  return results.filter(slot => !lengths.includes(slot));
}
