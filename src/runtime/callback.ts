export type Callback = (...args: never[]) => unknown;
