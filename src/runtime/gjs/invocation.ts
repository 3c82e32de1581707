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
    descriptors: () => native.get_message().get_unix_fd_list(),
    reply: (results, descriptors) => native.return_value_with_unix_fd_list(results, descriptors),
    fail: (name, message) => native.return_dbus_error(name, message),
  };
  handlers.call(invocation, native.get_parameters());
}
