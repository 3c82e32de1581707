export type Callback = (...args: never[]) => unknown;

/**
 * Receives the end of an asynchronous call, and must not throw. It must call `outcome` once, which
 * returns the call's result, or throws an error that the runtime's `nativeError` can read.
 */
export type Done<T> = (outcome: () => T) => void;
