export type Callback = (...args: never[]) => unknown;

/**
 * Receives the end of an asynchronous call, and must not throw. `outcome` returns the call's result,
 * or throws an error that the runtime's `nativeError` can read. It must be called once.
 */
export type Done<T> = (outcome: () => T) => void;
