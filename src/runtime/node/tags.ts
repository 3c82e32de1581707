import { introspect, introspectOn } from './gi.js';

/** The values of GITypeTag. */
export const TAG = {
  void: 0,
  uint8: 3,
  uint32: 7,
  int64: 8,
  uint64: 9,
  array: 15,
  interface: 16,
  list: 17,
  singlyLinked: 18,
  error: 20,
};

export const tagOf = (type: unknown): unknown => introspect('type_info_get_tag', type);

export const isByteArray = (type: unknown): boolean =>
  tagOf(type) === TAG.array && tagOf(introspect('type_info_get_param_type', type, 0)) === TAG.uint8;

/** Returns the name of a class, a struct or a callback, and false for any other type. */
export const interfaceNameOf = (type: unknown): unknown =>
  tagOf(type) === TAG.interface &&
  introspectOn(introspect('type_info_get_interface', type), 'BaseInfo_get_name');
