import { abortable } from '../base/abort.js';
import * as check from '../base/check.js';
import { ignore, loggedFailures } from '../base/errors.js';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import { cleanUpsUnderWay } from './clean-ups.js';
import { Scope } from './scope.js';

export interface MainOptions {
  /** How long the clean-up may take, in milliseconds. The default is 5,000. */
  grace?: number;
}

// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a task need not return anything
export type MainTask = (scope: Scope) => number | void | PromiseLike<number | void>;

let hasBegun = false;

/** Runs the task and resolves with its exit status, which is 1 if the task throws. */
async function statusOf(task: MainTask, scope: Scope): Promise<number> {
  try {
    return check.integer('The exit status', (await task(scope)) ?? 0, 0, 255);
  } catch (error) {
    const isAbort = scope.destroyed && (error as Error | null | undefined)?.name === 'AbortError';
    if (!isAbort) runtime.report(error);
    return 1;
  }
}

async function cleanUp(task: Promise<unknown>): Promise<void> {
  await task;
  while (cleanUpsUnderWay.size > 0) await Promise.all(cleanUpsUnderWay);
}

/**
 * Runs a script's task, destroys its scope, and ends the process with the task's status. SIGINT
 * and SIGTERM destroy the scope early, and a second signal ends the process at once.
 */
export async function main(task: MainTask, options: MainOptions = {}): Promise<never> {
  check.callback('task', task);
  const { grace = 5000 } = check.options('options', options, ['grace']);
  check.milliseconds('grace', grace);
  if (hasBegun) throw new TureenError('invalid-state', 'A process can call main only once');
  hasBegun = true;

  const scope = new Scope();
  let signalStatus = 0;
  const interrupted = new Promise<number>(resolve =>
    runtime.ownProcess(number => {
      if (signalStatus) runtime.exit(signalStatus);
      resolve((signalStatus ||= 128 + number));
    }),
  );
  const running = statusOf(task, scope);
  const status = await Promise.race([running, interrupted]);
  scope.destroy();
  await abortable(cleanUp(running), { timeout: grace }).catch(ignore);
  runtime.exit(signalStatus || status || Math.min(loggedFailures, 1));
  return await new Promise(ignore);
}
