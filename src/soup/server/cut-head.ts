// libsoup treats the end of a stream as the end of a request's head, even if the head was cut off.
// A client may also close its side after a complete head. The two cases differ only in whether
// libsoup has read up to the end of the stream.

import type GioTypes from '@girs/gio-2.0';
import { orNull } from '../../base/errors.js';
import { Gio } from '../../base/libraries.js';
import type { ReplyHeaders } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { isReady } from '../../runtime/pollable.js';

/** Wraps the input in a converter stream that changes no byte, but remembers reaching the end. */
export function withEndMarker(connection: GioTypes.SocketConnection): GioTypes.IOStream {
  const converter = Gio.CharsetConverter.new('ISO-8859-1', 'ISO-8859-1');
  const input = Gio.ConverterInputStream.new(connection.get_input_stream(), converter);
  const both = Gio.SimpleIOStream.new(input, connection.get_output_stream());
  return Gio.TcpWrapperConnection.new(both, connection.get_socket());
}

/** Whether the head that libsoup has just read was cut off by the end of its stream. */
export function isHeadCut(
  link: { stream: GioTypes.IOStream; connection: GioTypes.IOStream; isReusable: boolean },
  headers: ReplyHeaders,
): boolean {
  // A socket that has reached its end stays readable.
  if (!isReady(link.connection.get_input_stream())) return false;
  // If a body was announced, its absence reveals a cut anyway, and the read below would consume a
  // byte of the body.
  const hasMore =
    Number(headers.get('content-length') ?? 0) !== 0 || headers.get('transfer-encoding');
  const input = link.stream.get_input_stream();
  if (hasMore || headers.get('upgrade') || !(input instanceof Gio.ConverterInputStream)) {
    return false;
  }
  // The read below may take a byte of another request.
  link.isReusable = false;
  // After the end, a read returns no bytes. Before the end, it fails since `source` is pending.
  const source = input.get_base_stream();
  source.set_pending();
  const rest = orNull(() => input.read_bytes(1, null));
  source.clear_pending();
  return rest !== null && runtime.sizeOfBytes(rest) === 0;
}
