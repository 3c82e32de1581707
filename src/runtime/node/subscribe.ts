// With the companion, D-Bus signals arrive as a GObject signal, which saves node-gtk a V8 context.

import type TureenGio from 'gi://TureenGio?version=1.0';
import type { Runtime } from '../runtime.js';
import { type SignalHandler, subscribeByCallback } from '../subscription.js';
import { companion } from './gi.js';
import { connect } from './handlers.js';

const handlers = new Map<number, SignalHandler>();
let lastKey = 0;
let subscriber: TureenGio.Subscriber | undefined;

function newSubscriber({ Subscriber }: typeof TureenGio): TureenGio.Subscriber {
  const made = new Subscriber();
  connect(made, 'received', (key: number, ...args: Parameters<SignalHandler>) =>
    handlers.get(key)?.(...args),
  );
  return made;
}

export const subscribeOnBus: Runtime['subscribeOnBus'] = (connection, filter, handler) => {
  const helpers = companion();
  if (!helpers) return subscribeByCallback(connection, filter, handler);
  const key = ++lastKey;
  handlers.set(key, handler);
  const id = (subscriber ??= newSubscriber(helpers)).subscribe(key, connection, ...filter);
  return () => {
    connection.signal_unsubscribe(id);
    handlers.delete(key);
  };
};
