import type GioTypes from '@girs/gio-2.0';
import type { ExportHandlers, Invocation } from '../exported.js';
import { noteGarbage } from './collector.js';

type Native = GioTypes.DBusMethodInvocation;

export function relayCall(handlers: Pick<ExportHandlers, 'call'>, native: Native): void {
  noteGarbage(4, 0);
  const invocation: Invocation = {
    interfaceName: native.get_interface_name() ?? '',
    method: native.get_method_name(),
    sender: native.get_sender() ?? '',
    reply: results => native.return_value(results),
    fail: (name, message) => native.return_dbus_error(name, message),
  };
  handlers.call(invocation, native.get_parameters());
}
