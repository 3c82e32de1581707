// Reads a function's signature from its typelib, since node-gtk's wrappers do not expose it.

import { type Ask, parametersOf } from '../parameter.js';
import type { Parameter } from '../runtime.js';
import { givingBytes } from './byte-results.js';
import { gi, GObject, introspect, repository } from './gi.js';
import { endingBySignal } from './ready.js';
import { baseInfo, methodIn, type Slot, slotsOf, visibleResults } from './slots.js';
import { TAG, tagOf } from './tags.js';
import type { Native } from './twins.js';
import { inputConversionOf, resultConversionOf } from './values.js';

/** A value of GIArrayType. */
const BYTE_ARRAY = 3;

interface Signature {
  parameters: Parameter[];
  /** Calls the function with converted arguments, and converts its results. */
  apply(target: object, args: unknown[]): unknown;
}

const signatures = new WeakMap<object, Signature | null>();

const ask: Ask = (info, kind, name, ...args) =>
  kind === 'base' ? baseInfo(name, info) : introspect(`${kind}_info_${name}`, info, ...args);

/** Returns the namespace, or else the types, in which the functions of `target` are described. */
function candidates(target: object): { namespace?: string; types: unknown[] } {
  const namespaces = repository('get_loaded_namespaces') as string[];
  // Only a namespace has no prototype.
  const namespace =
    Object.getPrototypeOf(target) === null
      ? namespaces.find(name => gi.require(name, null) === target)
      : undefined;
  if (namespace !== undefined) return { namespace, types: [] };
  try {
    const types = [];
    for (let type = gi.getGType(target); Number(type) !== 0; type = GObject.type_parent(type)) {
      types.push(type, ...GObject.type_interfaces(type));
    }
    return { types: types.map(type => repository('find_by_gtype', type)) };
  } catch {
    // An interface has no GType in node-gtk, only its name.
    return {
      types:
        typeof target === 'function'
          ? namespaces.map(name => repository('find_by_name', name, target.name))
          : [],
    };
  }
}

export function findFunction(target: object, method: string, symbol: string): unknown {
  const name = method.replace(/[A-Z]/g, letter => `_${letter.toLowerCase()}`);
  const { namespace, types } = candidates(target);
  if (namespace !== undefined) return repository('find_by_name', namespace, name);
  for (const type of types.filter(Boolean)) {
    const info = methodIn(type, name);
    if (info && introspect('function_info_get_symbol', info) === symbol) return info;
  }
  return null;
}

function readSignature(info: unknown, wrapper: Native): Signature {
  const slots = slotsOf(info);
  const slotNamed = (name: string): Slot => slots.args.find(each => each.name === name) as Slot;
  // node-gtk empties a GByteArray after the call, even if C has kept a reference to it.
  const isEmptied = ({ type }: Slot): boolean =>
    tagOf(type) === TAG.array && introspect('type_info_get_array_type', type) === BYTE_ARRAY;
  const parameters = parametersOf(info, ask).map(each =>
    isEmptied(slotNamed(each.name)) ? { ...each, isBuffer: true } : each,
  );
  const inputs = parameters.map(({ name }, index) =>
    inputConversionOf(slotNamed(name), index === parameters.length - 1),
  );
  const results = visibleResults(slots).map(resultConversionOf);
  const native = endingBySignal(info, slots) ?? givingBytes(info, slots) ?? wrapper;

  function apply(target: object, args: unknown[]): unknown {
    const afterwards: (() => void)[] = [];
    const given = native.apply(
      target,
      args.map((value, at) => (inputs[at] ? inputs[at](value, afterwards) : value)),
    );
    for (const job of afterwards) job();
    if (results.length > 1) return results.map((convert, at) => convert((given as unknown[])[at]));
    return results[0] ? results[0](given) : given;
  }
  return { parameters, apply };
}

/** Returns the signature of a method, or null if the method is not introspected. */
export function signatureOf(target: object, method: string): Signature | null {
  const wrapper = (target as Record<string, Native>)[method];
  if (!wrapper) return null;
  let signature = signatures.get(wrapper);
  if (signature === undefined) {
    // node-gtk names a wrapper after its C symbol.
    const info = findFunction(target, method, wrapper.name);
    signature = info ? readSignature(info, wrapper) : null;
    signatures.set(wrapper, signature);
  }
  return signature;
}
