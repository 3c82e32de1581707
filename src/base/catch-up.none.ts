// A copy without `--nested-loop` runs no promise jobs during a burst.

export const expectReader = (): void => undefined;
export const forgetReader = (): void => undefined;
export const catchUp = (): void => undefined;
export const beginTask = (): void => undefined;
