/** This is work that leaves a file or a process behind, unless it gets to its end. */
export const cleanUpsUnderWay = new Set<Promise<unknown>>();

/** Has `main` wait for `work` before it ends the process. */
export function finishBeforeExit<T>(work: Promise<T>): Promise<T> {
  const ended: Promise<unknown> = Promise.allSettled([work]).then(() =>
    cleanUpsUnderWay.delete(ended),
  );
  cleanUpsUnderWay.add(ended);
  return work;
}
