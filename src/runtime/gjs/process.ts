import type GLibTypes from '@girs/glib-2.0';
import { TureenError } from '../error.js';
import type { Runtime } from '../runtime.js';
import { type Exit, STOP_SIGNALS } from '../stopping.js';
import { GLib } from './gi.js';
import { load } from './load.js';
import { System } from './system.js';

type SignalAdd = (priority: number, signal: number, callback: () => boolean) => number;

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

/** Returns whether SIGHUP is ignored, as under `nohup`. It is the lowest bit of the mask. */
function ignoresHangUp(): boolean {
  const [, status] = GLib.file_get_contents('/proc/self/status');
  return /^SigIgn:.*[13579bdf]$/m.test(new TextDecoder().decode(status));
}

function watchOnce(descriptor: number, condition: number, callback: () => void): void {
  GLib.io_add_watch(GLib.IOChannel.unix_new(descriptor), GLib.PRIORITY_HIGH, condition, () => {
    callback();
    return GLib.SOURCE_REMOVE;
  });
}

/** The outputs that have lost their reader, and that this process has opened in its place. */
const unread = new Set<number>();

/**
 * Calls back when the program writes to a pipe that has lost its reader. GIO has turned SIGPIPE off,
 * and `print` reports no error. So this process becomes the pipe's reader, and waits for data.
 */
function watchPipe(descriptor: number, onBroken: () => void): void {
  const path = `/proc/self/fd/${descriptor}`;
  watchOnce(descriptor, GLib.IOCondition.ERR, () => {
    try {
      if (!GLib.file_read_link(path).startsWith('pipe:')) return;
      const reader = GLib.IOChannel.new_file(path, 'r');
      reader.set_close_on_unref(false);
      reader.set_encoding(null);
      reader.set_flags(GLib.IOFlags.NONBLOCK);
      // What the last reader has left in the pipe was written in time.
      reader.read_to_end();
      // Nothing empties the pipe, so a write must not wait for room.
      GLib.IOChannel.unix_new(descriptor).set_flags(GLib.IOFlags.NONBLOCK);
      unread.add(descriptor);
      watchOnce(reader.unix_get_fd(), GLib.IOCondition.IN, onBroken);
    } catch {
      // The pipe is another user's, so the next write cannot be awaited.
      onBroken();
    }
  });
}

/** The sources that catch signals. GLib restores a signal's default action when its last one goes. */
const signalSources: number[] = [];

export const ownProcess: Runtime['ownProcess'] = handlers => {
  const signalAdd = findSignalAdd();
  for (const number of Object.values(STOP_SIGNALS)) {
    if (number === STOP_SIGNALS.SIGHUP && ignoresHangUp()) continue;
    const source = signalAdd(GLib.PRIORITY_HIGH, number, () => {
      handlers.onSignal(number);
      return GLib.SOURCE_CONTINUE;
    });
    signalSources.push(source);
  }
  for (const descriptor of [1, 2]) watchPipe(descriptor, () => handlers.onBrokenPipe());
  // GJS keeps a core busy at a top-level `await`, unless a real loop runs.
  outsideJobs(() => GLib.MainLoop.new(null, false).run());
  return exit;
};

/** Sends this process a signal that it no longer catches. GLib has no `kill`, but the shell does. */
function raise(signal: number): void {
  for (const source of signalSources.splice(0)) GLib.source_remove(source);
  GLib.spawn_sync(null, ['/bin/sh', '-c', `kill -${signal} $PPID`], null, 0, null);
}

// Inside a promise job, `System.exit` would not end a loop that is running.
const exit: Exit = (status, signal) =>
  outsideJobs(() => {
    try {
      if (signal) raise(signal);
    } finally {
      System.exit(status);
    }
  });

export const startChild: Runtime['startChild'] = (launcher, argv) => launcher.spawnv(argv);

export const programArgs: Runtime['programArgs'] = () => [...System.programArgs];

const outputs: GLibTypes.IOChannel[] = [];

function openOutput(descriptor: number): GLibTypes.IOChannel {
  const channel = GLib.IOChannel.unix_new(descriptor);
  if (!(channel.get_flags() & GLib.IOFlags.IS_WRITABLE)) {
    throw new TureenError('storage', 'Cannot write the output: It is not open for writing');
  }
  channel.set_encoding(null);
  channel.set_buffered(false);
  return channel;
}

// GJS's own `print` turns characters into question marks in the C locale, and hides a full disk.
export const writeOutput: Runtime['writeOutput'] = (descriptor, text) => {
  if (unread.has(descriptor)) return false;
  const output = (outputs[descriptor] ??= openOutput(descriptor));
  try {
    for (let rest = new TextEncoder().encode(text); rest.length > 0;) {
      const [status, count] = output.write_chars(rest, rest.length);
      rest = rest.subarray(count);
      // Another process has made the pipe non-blocking, and it is full.
      if (status === GLib.IOStatus.AGAIN) GLib.usleep(1000);
    }
    return true;
  } catch (error) {
    const { PIPE } = GLib.IOChannelError;
    if ((error as GLibTypes.Error).matches(GLib.IOChannelError, PIPE)) return false;
    throw error;
  }
};
