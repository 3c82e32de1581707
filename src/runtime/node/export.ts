// node-gtk cannot pass the closures that GIO wants for an exported object. The companion can.

import type GLibTypes from '@girs/glib-2.0';
import { needsCompanion } from '../companion.js';
import type { Runtime } from '../runtime.js';
import { companion } from './gi.js';
import { listen } from './handlers.js';

export const exportObject: Runtime['exportObject'] = (connection, path, info, handlers) => {
  // A companion that was built before an upgrade lacks the class.
  const Export = companion()?.Export;
  if (!Export) throw needsCompanion('On Node, exporting a D-Bus object');
  const native = new Export();
  function call(id: number, method: string, sender: string, args: GLibTypes.Variant): void {
    const reply = (results: GLibTypes.Variant): void => native.reply(id, results);
    const fail = (name: string, message: string): void => native.fail(id, name, message);
    handlers.call({ method, sender, reply, fail }, args);
  }
  native.start(connection, path, info);
  const stops = [
    listen(native, 'call', call),
    listen(native, 'set', (name: string, value: GLibTypes.Variant) => handlers.set(name, value)),
  ];
  return {
    store: (name, value) => native.store(name, value),
    destroy() {
      native.stop();
      for (const stop of stops) stop();
    },
  };
};
