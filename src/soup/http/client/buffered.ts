import type GioTypes from '@girs/gio-2.0';
import { starting } from '../../../base/bridge.js';
import { Gio, GLib } from '../../../base/libraries.js';
import * as runtime from '../../../runtime/index.js';
import type { Wire } from './types.js';

/**
 * Reads up to `size` bytes of a body into a buffer of GIO's, and copies them out once. Each piece
 * would otherwise be garbage, which only a collection frees.
 */
export async function readBuffered(wire: Wire, size: number): Promise<Uint8Array> {
  const { lifetime, call } = wire.exchange;
  const input = new Gio.BufferedInputStream({
    base_stream: wire.stream,
    buffer_size: size,
    close_base_stream: false,
  });
  let filled = 0;
  const fill = starting(input, 'fill_async', -1, GLib.PRIORITY_DEFAULT);
  function take(result: GioTypes.AsyncResult): void {
    const count = input.fill_finish(result);
    filled += count;
    wire.advance(count);
  }
  while (filled < size && !lifetime.isOver) await call(fill, take);
  lifetime.throwIfAborted();
  const bytes = filled > 0 ? input.peek_buffer() : new Uint8Array(0);
  runtime.countGarbage(1, filled);
  // The stream would otherwise keep its buffer until it is collected.
  input.skip(filled, null);
  input.set_buffer_size(1);
  return bytes;
}
