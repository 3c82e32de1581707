// A copy without `--nested-loop` never runs the main loop itself.

export const shareLoop = (): void => undefined;
export const runJobs = (): void => undefined;
export const isBeingRead = (): boolean => false;
