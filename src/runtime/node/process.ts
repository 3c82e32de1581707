import { constants } from 'node:os';
import { fieldsOf } from '../error-fields.js';
import type { Runtime } from '../runtime.js';
import { companion } from './gi.js';
import { hold } from './main-loop.js';

export const ownProcess: Runtime['ownProcess'] = onSignal => {
  hold();
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.on(name, () => onSignal(constants.signals[name]));
  }
};

// Output to a full pipe may still be in Node's buffers, so they are flushed first.
export const exit: Runtime['exit'] = status =>
  process.stdout.write('', () => process.stderr.write('', () => process.exit(status)));

// node-gtk would keep only the message of the error.
export const startChild: Runtime['startChild'] = (launcher, argv) => {
  const [child, error] = companion()?.start_child?.(launcher, argv) ?? [launcher.spawnv(argv)];
  if (error) throw Object.assign(new Error(), { fields: fieldsOf(error) });
  return child as NonNullable<typeof child>;
};
