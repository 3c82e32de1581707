// Sends requests through the companion, which saves node-gtk a V8 context for each request.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import type TureenSoup from 'gi://TureenSoup?version=1.0';
import { GLib, GObject, loadCompanion } from './gi.js';

type Done = (source: unknown, result: GioTypes.AsyncResult) => void;

const pending = new Map<number, Done>();
let lastId = 0;
let sender: TureenSoup.Sender | null | undefined;

function makeSender(): TureenSoup.Sender | null {
  // A companion that was built before an upgrade lacks the class.
  const Sender = loadCompanion('TureenSoup')?.Sender;
  if (!Sender) return null;
  const made = new Sender();
  GObject.Object.prototype.connect.call(
    made,
    'ready',
    (id: number, result: GioTypes.AsyncResult) => {
      const done = pending.get(id);
      pending.delete(id);
      done?.(null, result);
    },
  );
  return made;
}

export function startRequest(
  session: SoupTypes.Session,
  message: SoupTypes.Message,
  cancellable: GioTypes.Cancellable,
  done: Done,
): void {
  if (sender === undefined) sender = makeSender();
  if (!sender) {
    session.send_async(message, GLib.PRIORITY_DEFAULT, cancellable, done);
    return;
  }
  lastId = (lastId + 1) % 2 ** 31;
  pending.set(lastId, done);
  sender.send(lastId, session, message, cancellable);
}
