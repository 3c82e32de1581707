/** A 64-bit integer from C. The types say number where node-gtk gives a BigInt. */
export const toNumber: (value: number | bigint) => number = Number;
