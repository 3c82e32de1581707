/** Pending work that would leave a file or a process behind if it were cut short. */
export const cleanUpsUnderWay = new Set<Promise<unknown>>();

/** Makes `main` wait for `work` before it ends the process. */
export function finishBeforeExit<T>(work: Promise<T>): Promise<T> {
  const ended: Promise<unknown> = Promise.allSettled([work]).then(() =>
    cleanUpsUnderWay.delete(ended),
  );
  cleanUpsUnderWay.add(ended);
  return work;
}
