// Reads a function's signature from its typelib, since node-gtk's wrappers do not expose it.

import { needsCompanion } from '../companion.js';
import { type Ask, parametersOf } from '../parameter.js';
import type { Parameter } from '../runtime.js';
import { unbox } from './values.js';
import { companion, gi, GObject, introspect, introspectOn, repository } from './gi.js';

const IN = 0;
/** The value of GITransfer for a list that is handed over with its items. */
const EVERYTHING = 2;
/** A value of GIArrayType. */
const BYTE_ARRAY = 3;
const TAG = {
  void: 0,
  uint8: 3,
  int64: 8,
  uint64: 9,
  array: 15,
  interface: 16,
  list: 17,
  singlyLinked: 18,
};
const KINDS: Record<number, string> = { 7: 'object', 8: 'interface' };

type Conversion = (value: unknown) => unknown;

interface Signature {
  parameters: Parameter[];
  /** The conversion for each parameter. */
  inputs: Conversion[];
  /** The conversion for each returned value. */
  results: Conversion[];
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

/** node-gtk adds a reference to each object of a list, and never drops the one that it was given. */
function releaseItems(list: unknown): unknown {
  for (const item of (list ?? []) as unknown[]) {
    if (item instanceof GObject.Object && gi.System.refCount(item) > 1) item.unref();
  }
  return list;
}

function conversionOf({ type, transfer }: { type: unknown; transfer: unknown }): Conversion {
  const tag = introspect('type_info_get_tag', type);
  const isList = tag === TAG.list || tag === TAG.singlyLinked;
  if (isList && transfer === EVERYTHING) return releaseItems;
  if (tag === TAG.int64 || tag === TAG.uint64) return Number;
  if (
    tag === TAG.array &&
    introspect('type_info_get_tag', introspect('type_info_get_param_type', type, 0)) === TAG.uint8
  ) {
    return value => (value === null ? null : Uint8Array.from(value as number[]));
  }
  const isValue =
    tag === TAG.interface &&
    baseInfo('get_name', introspect('type_info_get_interface', type)) === 'Value';
  return isValue ? unbox : value => value;
}

/** The only GClosures of an asynchronous call are its last parameter, and one for progress. */
function inputConversionOf({ type }: Parameter, isLast: boolean): Conversion {
  if (type !== 'Closure') return value => value;
  return callback => {
    if (callback === null) return null;
    const helpers = companion();
    if (!helpers?.ready_closure) throw needsCompanion('On Node, a method that takes a GClosure');
    return isLast
      ? helpers.ready_closure(callback as never)
      : helpers.progress_closure(callback as never);
  };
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
  return {
    parameters,
    inputs: parameters.map((each, index) =>
      inputConversionOf(each, index === parameters.length - 1),
    ),
    results: (returnsValue ? [result, ...outputs] : outputs).map(conversionOf),
  };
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
