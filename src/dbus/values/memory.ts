// A plain value does not show the types of the variants in it. These maps remember them, so that a
// value from the bus can be changed and sent back.

/** The types inside a variant, outermost first, with spaces between. All but the last are `v`. */
export type Contents = string;

/** For a dictionary, an array or a struct, the contents of the variant at each key or index. */
export const contentsIn = new WeakMap<object, Map<unknown, Contents>>();

/** For a dictionary or an array that was itself in a variant, the contents of that variant. */
export const ownContents = new WeakMap<object, Contents>();

export const outermostOf = (contents: Contents): string =>
  contents.startsWith('v ') ? 'v' : contents;
