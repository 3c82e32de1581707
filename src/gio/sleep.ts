import { type Signal, watch } from '../base/abort.js';
import * as check from '../base/check.js';
import * as runtime from '../runtime/index.js';

/** Works like `sleep`, but does not check its arguments. */
export function wait(milliseconds: number, signal: Signal | null | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    const unwatch = watch({ signal }, reason => {
      cancel();
      reject(reason);
    });
    const cancel = runtime.setTimer(milliseconds, () => {
      unwatch();
      resolve();
    });
  });
}

/** Resolves after the delay, unless the signal aborts first. */
export async function sleep(
  milliseconds: number,
  options: { signal?: Signal | null } = {},
): Promise<void> {
  const { signal } = check.options('options', options, ['signal']);
  await wait(check.milliseconds('The delay', milliseconds), signal);
}
