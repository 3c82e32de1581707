// With the companion, an asynchronous call ends by a signal. node-gtk would make a V8 context for its
// callback, which takes half a millisecond.

import type TureenGio from 'gi://TureenGio?version=1.0';
import { companion } from './gi.js';
import { connect } from './handlers.js';
import type { Slots } from './slots.js';
import { interfaceNameOf } from './tags.js';
import { type Native, twinOf } from './twins.js';

type Done = (source: null, result: unknown) => void;

const pending = new Map<number, Done>();
let emitter: TureenGio.Ready | undefined;

function emitterOf({ Ready }: typeof TureenGio): TureenGio.Ready {
  if (emitter) return emitter;
  emitter = Ready.get_default();
  connect(emitter, 'ready', (id: number, result: unknown) => {
    const done = pending.get(id);
    pending.delete(id);
    done?.(null, result);
  });
  return emitter;
}

/** Returns a GClosure for `done`. Call `expect` once C has taken it. */
export function readyClosure(
  helpers: typeof TureenGio,
  done: Done,
): { closure: unknown; expect: () => void } {
  const ready = emitterOf(helpers);
  const id = ready.next_id();
  return { closure: ready.new_closure(id), expect: () => void pending.set(id, done) };
}

/** Returns a faster stand-in for a function that ends with a GAsyncReadyCallback, or else null. */
export function endingBySignal(info: unknown, { args }: Slots): Native | null {
  const [callback, data] = args.slice(-2);
  if (!callback || !data || interfaceNameOf(callback.type) !== 'AsyncReadyCallback') return null;
  const helpers = companion();
  const twin = helpers && twinOf(info, [callback.name, data.name]);
  if (!twin) return null;
  const ready = emitterOf(helpers);
  const address = ready.get_address();
  return function (...given) {
    const id = ready.next_id();
    pending.set(id, given.pop() as Done);
    try {
      return twin.call(this, ...given, address, id);
    } catch (error) {
      pending.delete(id);
      throw error;
    }
  };
}
