import { writeSync } from 'node:fs';
import { fieldsOf } from '../error-fields.js';
import type { Runtime } from '../runtime.js';
import { type Exit, STOP_SIGNALS } from '../stopping.js';
import { withFields } from './calls.js';
import { companion, GLib } from './gi.js';
import { keepAlive } from './main-loop.js';

export const ownProcess: Runtime['ownProcess'] = handlers => {
  keepAlive(handlers);
  // Node undoes `nohup` as it starts, so no signal is ignored here.
  for (const [name, number] of Object.entries(STOP_SIGNALS)) {
    process.on(name, () => handlers.onSignal(number));
  }
  for (const output of [process.stdout, process.stderr]) {
    output.on('error', (error: NodeJS.ErrnoException) => {
      if (output.listenerCount('error') > 1) return;
      if (error.code === 'EPIPE') handlers.onBrokenPipe();
      else handlers.onFatal(error);
    });
  }
  process.on('uncaughtException', error => {
    // A program that has a handler of its own decides for itself.
    if (process.listenerCount('uncaughtException') === 1) handlers.onFatal(error);
  });
  return exit;
};

const exit: Exit = (status, signal) => {
  function end(): void {
    for (const name of Object.keys(STOP_SIGNALS)) process.removeAllListeners(name);
    // The program's own handlers of `exit` run first.
    if (signal) process.once('exit', () => process.kill(process.pid, signal));
    process.exit(status);
  }
  // Output to a full pipe may still be in Node's buffers, so they are flushed first.
  process.stdout.write('', () => process.stderr.write('', end));
};

/**
 * Node makes a standard stream non-blocking when it first uses it, which a child that shares the
 * stream does not expect. So the stream is used now, and made blocking again, as `child_process` does.
 */
function makeBlocking(descriptor: number): void {
  // The two outputs may be one and the same pipe.
  for (const name of descriptor === 0 ? ['stdin'] : ['stdout', 'stderr']) {
    Reflect.get(process, name);
  }
  const channel = GLib.IOChannel.unix_new(descriptor);
  channel.set_flags(channel.get_flags() & GLib.IOFlags.APPEND);
}

// node-gtk would keep only the message of the error.
export const startChild: Runtime['startChild'] = (launcher, argv, shared) => {
  shared.forEach(makeBlocking);
  const [child, error] = companion()?.start_child(launcher, argv) ?? [launcher.spawnv(argv)];
  if (error) throw withFields(fieldsOf(error));
  return child as NonNullable<typeof child>;
};

export const programArgs: Runtime['programArgs'] = () => process.argv.slice(2);

const blocking = new Set<number>();

export const writeOutput: Runtime['writeOutput'] = (descriptor, text) => {
  const stream = descriptor === 1 ? process.stdout : process.stderr;
  // Node's stream would keep all that a slow reader has not taken, and report a failure too late.
  if (!blocking.has(descriptor)) makeBlocking(descriptor);
  blocking.add(descriptor);
  let rest = Buffer.from(text);
  try {
    while (rest.length > 0 && stream.writableLength === 0) {
      rest = rest.subarray(writeSync(descriptor, rest));
    }
  } catch (thrown) {
    const { code, message } = thrown as NodeJS.ErrnoException;
    if (code === 'EPIPE') return false;
    if (code !== 'EAGAIN') throw withFields({ domain: null, code: null, message });
  }
  // The stream waits for room, and keeps the order of what it has not written yet.
  if (rest.length > 0) stream.write(rest);
  return true;
};
