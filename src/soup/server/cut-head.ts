// libsoup takes the end of a stream for the end of a request's head. A client may also close its
// side after a whole head, so the two differ only in whether libsoup has read as far as that end.

import type GioTypes from '@girs/gio-2.0';
import { orNull } from '../../base/errors.js';
import { Gio } from '../../base/libraries.js';
import type { ReplyHeaders } from '../../runtime/error.js';
import { toNumber } from '../../runtime/numbers.js';

/** Puts a converter that changes no byte before the input. It remembers having met the end. */
export function withEndMarker(connection: GioTypes.SocketConnection): GioTypes.IOStream {
  const converter = Gio.CharsetConverter.new('ISO-8859-1', 'ISO-8859-1');
  const input = Gio.ConverterInputStream.new(connection.get_input_stream(), converter);
  const both = Gio.SimpleIOStream.new(input, connection.get_output_stream());
  return Gio.TcpWrapperConnection.new(both, connection.get_socket());
}

/** Whether the head that libsoup has just read from `stream` ended with the stream. */
export function isHeadCut(stream: GioTypes.IOStream, headers: ReplyHeaders): boolean {
  // A body that was announced is missed anyway, and the read below would take a byte of it.
  const hasMore =
    Number(headers.get('content-length') ?? 0) !== 0 || headers.get('transfer-encoding');
  const input = stream.get_input_stream();
  if (hasMore || headers.get('upgrade') || !(input instanceof Gio.ConverterInputStream)) {
    return false;
  }
  // After the end, a read returns nothing at once. Before it, it finds the socket's stream busy.
  const source = input.get_base_stream();
  source.set_pending();
  const rest = orNull(() => input.read_bytes(1, null));
  source.clear_pending();
  return rest !== null && toNumber(rest.get_size()) === 0;
}
