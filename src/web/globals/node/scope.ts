// Node's global object lacks little, and a `window` would make libraries take it for a browser.

export const self: typeof globalThis = globalThis;
