import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { GLib, isInstance } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';

/** A Gio.Application or a GLib.MainLoop, in either runtime's spelling. */
export interface Runnable {
  run(...args: never[]): unknown;
  quit(): void;
}

let running = false;

/** Returns a function that blocks until `target` quits, and then returns the exit status. */
function entryOf(target: Runnable, argv: string[]): () => number {
  if (isInstance(target, 'GApplication')) return () => (target as GioTypes.Application).run(argv);
  if (!(target instanceof GLib.MainLoop)) {
    throw invalid(`run needs a Gio.Application or a GLib.MainLoop, not ${check.describe(target)}`);
  }
  const loop: GLibTypes.MainLoop = target;
  // By now this thread owns the default context.
  if (!loop.get_context().is_owner()) {
    throw invalid('The loop must be on the default main context: promises run only there');
  }
  return () => {
    loop.run();
    return 0;
  };
}

/**
 * Intercepts `quit`, because GLib forgets a `quit` that comes before the loop has started. The
 * returned function restores the method, and returns whether it was called.
 */
function watchQuit(target: Runnable): () => boolean {
  const own = Object.getOwnPropertyDescriptor(target, 'quit');
  let quit = false;
  target.quit = () => {
    quit = true;
  };
  return () => {
    if (own) Object.defineProperty(target, 'quit', own);
    else Reflect.deleteProperty(target, 'quit');
    return quit;
  };
}

/**
 * Runs an application or a main loop until it quits, and resolves with its exit status, which is 0
 * for a loop (`g_application_run`, `g_main_loop_run`). Promises keep running inside the loop,
 * whereas a plain `run()` after an `await` stalls them. `argv` starts with the program's name.
 */
export async function run(
  applicationOrMainLoop: Runnable,
  argv: readonly string[] | null = null,
): Promise<number> {
  const words = check.list('argv', argv ?? [], check.text);
  if (running) {
    throw new TureenError('invalid-state', 'run is already running an application or a loop');
  }
  const release = runtime.keepAlive(applicationOrMainLoop);
  running = true;
  try {
    const enter = entryOf(applicationOrMainLoop, words);
    const hasQuit = watchQuit(applicationOrMainLoop);
    return await new Promise<number>((resolve, reject) =>
      runtime.outsideJobs(() => {
        try {
          resolve(hasQuit() ? 0 : enter());
        } catch (error) {
          reject(error);
        }
      }),
    );
  } finally {
    running = false;
    release();
  }
}
