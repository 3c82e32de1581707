// Reads a function's signature from its typelib. node-gtk's wrappers do not tell it.

import { gi, GObject, introspect, repository } from './gi.js';

const IN = 0;
const OUT = 1;
const TAG = { void: 0, uint8: 3, int64: 8, uint64: 9, array: 15 };
const KINDS: Record<number, string> = { 7: 'object', 8: 'interface' };

type Conversion = (value: unknown) => unknown;

interface Signature {
  parameters: string[];
  /** One for each value returned. */
  results: Conversion[];
}

const signatures = new WeakMap<object, Signature | null>();

function baseInfo(method: string, info: unknown): unknown {
  return gi._GIRepository[`BaseInfo_${method}`]?.call(info);
}

/** Where the functions of `target` are described: in a namespace, or in some of these types. */
function candidates(target: object): { namespace?: string; types: unknown[] } {
  const namespaces = Object.entries(gi._cache);
  const namespace = namespaces.find(([, members]) => members === target)?.[0];
  if (namespace !== undefined) return { namespace, types: [] };
  try {
    const types = [];
    for (let type = gi.getGType(target); Number(type) !== 0; type = GObject.type_parent(type))
      types.push(type, ...GObject.type_interfaces(type));
    return { types: types.map(type => repository('find_by_gtype', type)) };
  } catch {
    // An interface has no GType in node-gtk, only its name.
    return { types: typeof target === 'function' ? namespaces.map(([name]) => repository('is_registered', name, null) && repository('find_by_name', name, target.name)) : [] };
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

function conversionOf(type: unknown): Conversion {
  const tag = introspect('type_info_get_tag', type);
  if (tag === TAG.int64 || tag === TAG.uint64) return Number;
  if (tag === TAG.array && introspect('type_info_get_tag', introspect('type_info_get_param_type', type, 0)) === TAG.uint8)
    return value => value === null ? null : Uint8Array.from(value as number[]);
  return value => value;
}

function readSignature(info: unknown): Signature {
  const returned = introspect('callable_info_get_return_type', info);
  const all = Array.from({ length: introspect('callable_info_get_n_args', info) as number }, (_, index) => {
    const argument = introspect('callable_info_get_arg', info, index);
    return { argument, type: introspect('arg_info_get_type', argument), direction: introspect('arg_info_get_direction', argument) };
  });
  // Lengths, user data and destroy notifiers are the binding's to pass.
  const hidden = new Set([introspect('type_info_get_array_length', returned)]);
  for (const { argument, type } of all) {
    hidden.add(introspect('type_info_get_array_length', type));
    if (introspect('type_info_get_tag', type) !== TAG.void)
      hidden.add(introspect('arg_info_get_closure', argument)).add(introspect('arg_info_get_destroy', argument));
  }
  const visible = all.filter((_, index) => !hidden.has(index));
  const returnsValue = introspect('type_info_get_tag', returned) !== TAG.void && !introspect('callable_info_skip_return', info);
  return {
    parameters: visible.filter(({ direction, argument }) => direction !== OUT || introspect('arg_info_is_caller_allocates', argument)).map(({ argument }) => baseInfo('get_name', argument) as string),
    results: [...returnsValue ? [returned] : [], ...visible.filter(({ direction }) => direction !== IN).map(({ type }) => type)].map(conversionOf),
  };
}

/** Null for a function that is not introspected. */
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
