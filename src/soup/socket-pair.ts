import type GioTypes from '@girs/gio-2.0';
import { Gio } from '../base/libraries.js';

/** Returns two connected Unix sockets, since GIO has no `socketpair`. */
export function socketPair(): [GioTypes.Socket, GioTypes.Socket] {
  const make = (): GioTypes.Socket =>
    Gio.Socket.new(Gio.SocketFamily.UNIX, Gio.SocketType.STREAM, Gio.SocketProtocol.DEFAULT);
  const [listener, client] = [make(), make()];
  try {
    // The kernel picks the address. With a backlog of 0, no other client can wait beside ours.
    const anonymous = Gio.UnixSocketAddressType.ANONYMOUS;
    listener.bind(new Gio.UnixSocketAddress({ address_type: anonymous }), false);
    listener.set_listen_backlog(0);
    listener.listen();
    client.set_blocking(false);
    client.connect(listener.get_local_address(), null);
    return [client, listener.accept(null)];
  } finally {
    listener.close();
  }
}
