// Gathers a request's body, within the server's limits.

import type GLibTypes from '@girs/glib-2.0';
import { ByteBuffer, encode } from '../../base/bytes.js';
import { withBytesNow } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import type { Headers } from '../headers.js';
import { Soup } from '../library.js';
import type { Visitor } from './visitor.js';

const CONTENT_TOO_LARGE = 413;
/** For a client to read its refusal. A close with unread data would reset that away. */
const LINGER_MS = 2000;

/** Refuses at once. libsoup would first read the whole body, which may have no end. */
export function refuseNow(visitor: Visitor, status: number): void {
  const phrase = Soup.status_get_phrase(status);
  const reply = `HTTP/1.1 ${status} ${phrase}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n`;
  visitor.refuse({ status });
  visitor.allow(LINGER_MS);
  // libsoup would hold the main loop for as long as the client sends.
  visitor.pause();
  visitor.watchForHangUp();
  withBytesNow(encode(reply), bytes => {
    try {
      // This cannot block: next to nothing has been written before.
      visitor.stream.get_output_stream().write_bytes(bytes, null);
      visitor.connection.get_socket().shutdown(false, true);
    } catch {
      visitor.drop();
    }
  });
}

/** Calls back with the body, and with libsoup paused before its reply. */
export function receiveBody(
  visitor: Visitor,
  headers: Headers,
  limit: number,
  onBody: (body: Uint8Array) => void,
): void {
  if (Number(headers.getAll('content-length')[0]) > limit) {
    refuseNow(visitor, CONTENT_TOO_LARGE);
    return;
  }
  const buffer = new ByteBuffer();
  let isRefused = false;
  const stopReading = runtime.connect(visitor.message, 'got-chunk', (bytes: GLibTypes.Bytes) => {
    const chunk = runtime.readBytes(bytes);
    runtime.noteArrays(2 * chunk.length);
    isRefused = buffer.length + chunk.length > limit;
    if (isRefused) {
      stopReading();
      refuseNow(visitor, CONTENT_TOO_LARGE);
    } else buffer.append(chunk, limit);
  });
  visitor.atEnd(stopReading);
  visitor.on({
    'got-body'() {
      if (isRefused) return;
      // libsoup takes a hang-up between two chunks for the end of the body.
      if (headers.has('transfer-encoding') && visitor.isAtEnd) {
        refuseNow(visitor, 400);
        return;
      }
      visitor.pause();
      onBody(buffer.take());
    },
  });
}
