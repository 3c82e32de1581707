/** Converts a 64-bit integer from C. The types say number, but a binding may return a BigInt. */
export const toNumber: (value: number | bigint) => number = Number;
