/** Converts a 64-bit integer from C. The types say number where node-gtk returns a BigInt. */
export const toNumber: (value: number | bigint) => number = Number;
