// Gathers a request's body, within the server's limits.

import type GLibTypes from '@girs/glib-2.0';
import { ByteBuffer, encode } from '../../base/bytes.js';
import { withBytesNow } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import type { Headers } from '../headers.js';
import { Soup } from '../library.js';
import type { IncomingClient } from './incoming.js';

const CONTENT_TOO_LARGE = 413;
/**
 * How long a client has to read its refusal. Closing with unread data would reset the connection,
 * and the refusal would be lost.
 */
const LINGER_MS = 2000;

/** Writes a refusal at once. libsoup would first read the whole body, which may be endless. */
export function refuseNow(incoming: IncomingClient, status: number): void {
  const phrase = Soup.status_get_phrase(status);
  const reply = `HTTP/1.1 ${status} ${phrase}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n`;
  incoming.refuse({ status });
  incoming.allow(LINGER_MS);
  // Unless paused, libsoup would block the main loop for as long as the client sends.
  incoming.pause();
  incoming.watchForHangUp();
  withBytesNow(encode(reply), bytes => {
    try {
      // This write cannot block, since almost nothing has been written before it.
      incoming.stream.get_output_stream().write_bytes(bytes, null);
      incoming.connection.get_socket().shutdown(false, true);
    } catch {
      incoming.drop();
    }
  });
}

/** Reads the body, pauses libsoup before it can reply, and calls `onBody`. */
export function receiveBody(
  incoming: IncomingClient,
  headers: Headers,
  limit: number,
  onBody: (body: Uint8Array) => void,
): void {
  if (Number(headers.getAll('content-length')[0]) > limit) {
    refuseNow(incoming, CONTENT_TOO_LARGE);
    return;
  }
  const buffer = new ByteBuffer();
  let isRefused = false;
  const stopReading = runtime.connect(incoming.message, 'got-chunk', (bytes: GLibTypes.Bytes) => {
    const chunk = runtime.readBytes(bytes);
    runtime.noteArrays(2 * chunk.length);
    isRefused = buffer.length + chunk.length > limit;
    if (isRefused) {
      stopReading();
      refuseNow(incoming, CONTENT_TOO_LARGE);
    } else buffer.append(chunk, limit);
  });
  incoming.atEnd(stopReading);
  incoming.on({
    'got-body'() {
      if (isRefused) return;
      // libsoup mistakes a hang-up between two chunks for the end of the body.
      if (headers.has('transfer-encoding') && incoming.isAtEnd) {
        refuseNow(incoming, 400);
        return;
      }
      incoming.pause();
      onBody(buffer.take());
    },
  });
}
