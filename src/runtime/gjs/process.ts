import type { Runtime } from '../runtime.js';
import { GLib } from './gi.js';
import { load } from './load.js';

declare const imports: { system: { exit(status: number): void } };

type SignalAdd = (priority: number, signal: number, callback: () => boolean) => unknown;

const STOP_SIGNALS = { SIGINT: 2, SIGTERM: 15 };
const EMPTY_MODULE = 'file:///dev/null';

export const outsideJobs: Runtime['outsideJobs'] = callback => {
  GLib.idle_add(GLib.PRIORITY_HIGH, () => {
    callback();
    return GLib.SOURCE_REMOVE;
  });
  // A script that awaits nothing would exit before the idle runs, but a pending import keeps it up.
  import(EMPTY_MODULE).catch(() => undefined);
};

/** Finds `unix_signal_add`. Newer GLib has moved it to GLibUnix, and warns about the old name. */
function findSignalAdd(): SignalAdd {
  try {
    const unix = load('GLibUnix', '2.0') as Partial<Record<string, SignalAdd>>;
    return (unix.signal_add ?? unix.signal_add_full) as SignalAdd;
  } catch {
    return Reflect.get(GLib, 'unix_signal_add') as SignalAdd;
  }
}

export const ownProcess: Runtime['ownProcess'] = onSignal => {
  const signalAdd = findSignalAdd();
  for (const number of Object.values(STOP_SIGNALS)) {
    signalAdd(GLib.PRIORITY_HIGH, number, () => {
      onSignal(number);
      return GLib.SOURCE_CONTINUE;
    });
  }
  // GJS keeps a core busy at a top-level `await`, unless a real loop runs.
  outsideJobs(() => GLib.MainLoop.new(null, false).run());
};

// Inside a promise job, `System.exit` would not end a loop that is running.
export const exit: Runtime['exit'] = status => outsideJobs(() => imports.system.exit(status));

export const startChild: Runtime['startChild'] = (launcher, argv) => launcher.spawnv(argv);
