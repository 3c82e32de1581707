// Copies the body of a reply into a download's file.

import type GioTypes from '@girs/gio-2.0';
import { starting } from '../../../base/bridge.js';
import { ignore, orNull } from '../../../base/errors.js';
import { CHUNK_SIZE } from '../../../base/io.js';
import { Gio, GLib } from '../../../base/libraries.js';
import * as disk from '../../../gio/files/disk.js';
import type { PartialFile } from '../../../gio/files/partial-file.js';
import * as runtime from '../../../runtime/index.js';
import type { Reply, Wire } from '../client/types.js';

async function copyChunks(reply: Reply, file: PartialFile, onProgress: () => void): Promise<void> {
  let next = reply.read();
  for (let chunk; (chunk = await next);) {
    // The next chunk is read while this chunk is written. A read error is thrown after the write.
    next = reply.read();
    next.catch(ignore);
    await file.append(chunk);
    onProgress();
  }
}

/** Moves the buffered bytes of `input` into the buffer of `output`, without blocking. */
function moveBuffered(input: GioTypes.BufferedInputStream, output: GioTypes.OutputStream): void {
  const source = input.get_base_stream();
  // A pending stream refuses reads, so the splice stops instead of waiting for more data.
  source.set_pending();
  orNull(() => output.splice(input, Gio.OutputStreamSpliceFlags.NONE, null));
  source.clear_pending();
}

/** Copies inside GIO's own buffers, so that the garbage collector gets no bytes to free. */
async function copyStream(wire: Wire, file: PartialFile, onProgress: () => void): Promise<void> {
  const input = new Gio.BufferedInputStream({
    base_stream: wire.stream,
    buffer_size: CHUNK_SIZE,
    close_base_stream: false,
  });
  const output = new Gio.BufferedOutputStream({
    base_stream: file.stream,
    buffer_size: 2 * CHUNK_SIZE,
    close_base_stream: false,
  });
  const { lifetime, call } = wire.exchange;
  const fill = starting(input, 'fill_async', -1, GLib.PRIORITY_DEFAULT);
  function take(result: GioTypes.AsyncResult): number {
    const count = input.fill_finish(result);
    moveBuffered(input, output);
    file.size += count;
    wire.advance(count);
    return count;
  }
  try {
    for (let flushed = file.size; !lifetime.isOver && (await call(fill, take));) {
      onProgress();
      if (file.size - flushed < CHUNK_SIZE) continue;
      await disk.flush(output);
      flushed = file.size;
    }
    lifetime.throwIfAborted();
  } finally {
    // The received bytes are written even after a failure, since a retry resumes after them.
    await disk.close(output).finally(() => {
      // The streams would otherwise keep their buffers until garbage collection.
      for (const stream of [input, output]) stream.set_buffer_size(1);
    });
  }
}

/** Copies a body into `file`. `onProgress` is called as the file grows, and may throw to stop. */
export async function copyBody(
  reply: Reply,
  file: PartialFile,
  onProgress: () => void,
): Promise<void> {
  await file.settle();
  if (!runtime.freesBytes && reply.wire?.read === reply.read) {
    await copyStream(reply.wire, file, onProgress);
  } else await copyChunks(reply, file, onProgress);
}
