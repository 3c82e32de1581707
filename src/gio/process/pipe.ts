// Writes to the pipe of a child process.

import type GioTypes from '@girs/gio-2.0';
import type { Signal } from '../../base/abort.js';
import { callGio } from '../../base/io.js';
import { Gio } from '../../base/libraries.js';
import { withBytes, withBytesNow } from '../../base/lifetime.js';
import { toNumber } from '../../runtime/numbers.js';

/** The number of bytes that a writable pipe accepts without blocking. */
const PIPE_BUF = 4096;
const MOST_WRITES_IN_A_TURN = 64;

let ignoresSigpipe = false;

/** Keeps SIGPIPE from ending this process. GIO ignores that signal once it has made a socket. */
function ignoreSigpipe(): void {
  if (ignoresSigpipe) return;
  ignoresSigpipe = true;
  Gio.Socket.new(Gio.SocketFamily.UNIX, Gio.SocketType.STREAM, Gio.SocketProtocol.DEFAULT).close();
}

export async function writeToPipe(
  pipe: GioTypes.OutputStream,
  data: Uint8Array,
  signal: Signal,
): Promise<void> {
  ignoreSigpipe();
  for (let [offset, writes] = [0, 0]; offset < data.length; writes++) {
    const piece = data.subarray(offset, offset + PIPE_BUF);
    const mayWriteNow =
      writes % MOST_WRITES_IN_A_TURN > 0 &&
      Gio.PollableOutputStream.prototype.is_writable.call(pipe);
    if (mayWriteNow) {
      withBytesNow(piece, bytes => (offset += toNumber(pipe.write_bytes(bytes, null))));
    } else {
      offset += Number(
        await withBytes(piece, bytes => callGio(pipe, 'write_bytes', [bytes], signal)),
      );
    }
  }
}
