// node-gtk cannot pass the closures that GIO wants for an exported object. The companion can.

import type GLibTypes from '@girs/glib-2.0';
import { needsCompanion } from '../companion.js';
import type { Invocation } from '../exported.js';
import type { Runtime } from '../runtime.js';
import { companion } from './gi.js';
import { listen } from './handlers.js';

type Names = [interfaceName: string, method: string, sender: string];

export const exportObject: Runtime['exportObject'] = (connection, path, info, handlers) =>
  new Promise(resolve => {
    const Export = companion()?.Export;
    if (!Export) throw needsCompanion('On Node, exporting a D-Bus object');
    const native = new Export();
    function call(id: number, args: GLibTypes.Variant, ...names: Names): void {
      const [interfaceName, method, sender] = names;
      const descriptors: Invocation['descriptors'] = () => native.descriptors(id);
      const reply: Invocation['reply'] = (results, list) => native.reply(id, results, list);
      const fail = (name: string, message: string): void => native.fail(id, name, message);
      handlers.call({ interfaceName, method, sender, descriptors, reply, fail }, args);
    }
    native.start(connection, path, info);
    const stopListening = listen(native, 'call', call);
    resolve(() => {
      native.stop();
      stopListening();
    });
  });
