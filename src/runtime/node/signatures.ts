// Reads a function's signature from its typelib, since node-gtk's wrappers do not expose it.

import { type Ask, parametersOf } from '../parameter.js';
import type { Parameter } from '../runtime.js';
import { gi, GObject, introspect, introspectOn, repository } from './gi.js';
import { inputConversionOf, resultConversionOf, type Slot, TAG } from './values.js';

const IN = 0;
/** A value of GIArrayType. */
const BYTE_ARRAY = 3;
const KINDS: Record<number, string> = { 3: 'struct', 7: 'object', 8: 'interface' };

interface Signature {
  parameters: Parameter[];
  /** Passes the converted arguments to `call`, and converts its results. */
  apply(call: (args: unknown[]) => unknown, args: unknown[]): unknown;
}

const signatures = new WeakMap<object, Signature | null>();

function baseInfo(method: string, info: unknown): unknown {
  return introspectOn(info, `BaseInfo_${method}`);
}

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

function findFunction(target: object, method: string, symbol: string): unknown {
  const name = method.replace(/[A-Z]/g, letter => `_${letter.toLowerCase()}`);
  const { namespace, types } = candidates(target);
  if (namespace !== undefined) return repository('find_by_name', namespace, name);
  for (const type of types.filter(Boolean)) {
    const kind = KINDS[baseInfo('get_type', type) as number];
    const info = kind && introspect(`${kind}_info_find_method`, type, name);
    if (info && introspect('function_info_get_symbol', info) === symbol) return info;
  }
  return null;
}

function readSignature(info: unknown): Signature {
  const returned = introspect('callable_info_get_return_type', info);
  const all = Array.from(
    { length: introspect('callable_info_get_n_args', info) as number },
    (_, index) => {
      const argument = introspect('callable_info_get_arg', info, index);
      return {
        name: baseInfo('get_name', argument),
        type: introspect('arg_info_get_type', argument),
        direction: introspect('arg_info_get_direction', argument),
        transfer: introspect('arg_info_get_ownership_transfer', argument),
      };
    },
  );
  // The binding handles array lengths itself, so they are left out.
  const lengths = [returned, ...all.map(({ type }) => type)].map(type =>
    introspect('type_info_get_array_length', type),
  );
  const visible = all.filter((_, index) => !lengths.includes(index));
  const returnsValue =
    introspect('type_info_get_tag', returned) !== TAG.void &&
    !introspect('callable_info_skip_return', info);
  // node-gtk empties a GByteArray after the call, even if C has kept a reference to it.
  const byteArrays = all.filter(
    ({ type }) =>
      introspect('type_info_get_tag', type) === TAG.array &&
      introspect('type_info_get_array_type', type) === BYTE_ARRAY,
  );
  const parameters = parametersOf(info, ask).map(each =>
    byteArrays.some(({ name }) => name === each.name) ? { ...each, isBuffer: true } : each,
  );
  const outputs = visible.filter(({ direction }) => direction !== IN);
  const result = { type: returned, transfer: introspect('callable_info_get_caller_owns', info) };
  const results = (returnsValue ? [result, ...outputs] : outputs).map(resultConversionOf);
  const inputs = parameters.map(({ name }, index) =>
    inputConversionOf(
      all.find(each => each.name === name) as Slot,
      index === parameters.length - 1,
    ),
  );
  function apply(call: (args: unknown[]) => unknown, args: unknown[]): unknown {
    const afterwards: (() => void)[] = [];
    const given = call(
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
  const wrapper = (target as Record<string, { name: string }>)[method];
  if (!wrapper) return null;
  let signature = signatures.get(wrapper);
  if (signature === undefined) {
    // node-gtk names a wrapper after its C symbol.
    const info = findFunction(target, method, wrapper.name);
    signature = info ? readSignature(info) : null;
    signatures.set(wrapper, signature);
  }
  return signature;
}
