import { abortable } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { ignore, logFailure, loggedFailures } from '../../base/errors.js';
import { resolvers } from '../../base/lifetime.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { type Exit, STOP_SIGNALS } from '../../runtime/stopping.js';
import { Scope } from '../scope.js';
import { cleanUpsUnderWay } from './clean-ups.js';
import { outputEvents, standardInput } from './standard-streams.js';

export interface MainOptions {
  /** How long the clean-up may take, in milliseconds. The default is 5,000. */
  grace?: number;
}

/** What a script is started with. */
export interface ScriptInput {
  /** The words of the command line that follow the script's name. */
  args: string[];
  /** The standard input. A loop over it rejects when the scope is destroyed. */
  stdin: AsyncIterable<Uint8Array>;
}

// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a task need not return anything
type Status = number | void;

export type MainTask = (scope: Scope, input: ScriptInput) => Status | PromiseLike<Status>;

/** How the process ends. It dies of `signal`, so that a shell stops its own script too. */
interface Ending {
  status: number;
  signal?: number;
}

/** The status that a shell reports for SIGPIPE. */
const BROKEN_PIPE: Ending = { status: 141 };
/** A wrapper such as npm passes on a signal that the script has got already. */
const SAME_SIGNAL_MS = 500;

let hasBegun = false;

/** Runs the task and resolves with its exit status, which is 1 if the task throws. */
async function statusOf(task: MainTask, scope: Scope): Promise<number> {
  const input = { args: runtime.programArgs(), stdin: standardInput(scope.signal) };
  try {
    return check.integer('The exit status', (await task(scope, input)) ?? 0, 0, 255);
  } catch (error) {
    // A task that is aborted by the end of its own scope has not failed.
    if (scope.destroyed && (error as Error | null | undefined)?.name === 'AbortError') return 0;
    runtime.report(error);
    return 1;
  }
}

async function cleanUp(task: Promise<unknown>): Promise<void> {
  await task;
  while (cleanUpsUnderWay.size > 0) await Promise.all(cleanUpsUnderWay);
}

/** Takes over the process, and calls `onEnding` when something other than the task ends it. */
function watchProcess(onEnding: (ending: Ending) => void): Exit {
  let first: { ending: Ending; time: number } | undefined;
  function onSignal(signal: number): void {
    first ??= { ending: { status: 128 + signal, signal }, time: Date.now() };
    onEnding(first.ending);
    // A closing terminal or session sends SIGHUP beside other signals, which shows no impatience.
    const isUrgent = signal !== STOP_SIGNALS.SIGHUP && Date.now() - first.time > SAME_SIGNAL_MS;
    if (isUrgent) exit(first.ending.status, first.ending.signal);
  }
  function onFatal(error: unknown): void {
    logFailure(error);
    onEnding({ status: 1 });
  }
  outputEvents.onBrokenPipe = () => onEnding(BROKEN_PIPE);
  const exit = runtime.ownProcess({ onSignal, onFatal, ...outputEvents });
  return exit;
}

/**
 * Runs a script's task, destroys its scope, and ends the process with the task's status. SIGINT,
 * SIGTERM and SIGHUP destroy the scope early, and the process then dies of that signal.
 */
export async function main(task: MainTask, options: MainOptions = {}): Promise<never> {
  check.callback('task', task);
  const { grace = 5000 } = check.options('options', options, ['grace']);
  check.milliseconds('grace', grace);
  if (hasBegun) throw new TureenError('invalid-state', 'A process can call main only once');
  hasBegun = true;

  const scope = new Scope();
  let ending: Ending | undefined;
  const interrupted = resolvers<number>();
  const exit = watchProcess(cause => {
    ending ??= cause;
    interrupted.resolve(0);
    scope.destroy();
  });
  const running = statusOf(task, scope);
  const status = await Promise.race([running, interrupted.promise]);
  scope.destroy();
  await abortable(cleanUp(running), { timeout: grace }).catch(ignore);
  exit(ending?.status ?? (status || Math.min(loggedFailures, 1)), ending?.signal);
  return await new Promise(ignore);
}
