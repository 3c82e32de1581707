// libsoup reports the end of three kinds of cut-off body as if it were the proper end: one
// with a Content-Length on a connection that is not kept alive, a chunked one cut between
// chunks, and a compressed one. It also passes on, undecoded, one that it cannot decode.

import type GioTypes from '@girs/gio-2.0';
import { Gio, GObject } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { changed } from '../../runtime/reliance.js';
import type { Reply } from './reply.js';

function fails(probe: () => unknown): boolean {
  try {
    probe();
    return false;
  } catch {
    return true;
  }
}

/** The filters that libsoup has stacked on the connection, outermost first. */
function layersOf(stream: GioTypes.InputStream): GioTypes.FilterInputStream[] {
  return stream instanceof Gio.FilterInputStream
    ? [stream, ...layersOf(stream.get_base_stream())]
    : [];
}

/**
 * After the last chunk, a read returns at once. Before it, a read goes to the connection, which is
 * made to refuse.
 */
function lacksLastChunk(layers: GioTypes.FilterInputStream[]): boolean {
  const body = layers.find(
    layer => GObject.type_name(runtime.typeOf(layer) as never) === 'SoupBodyInputStream',
  );
  if (!body) throw changed('the stream from which libsoup reads chunks');
  const connection = body.get_base_stream();
  connection.set_pending();
  const cut = fails(() => body.read_bytes(1, null));
  connection.clear_pending();
  return cut;
}

/**
 * The decoder that libsoup has at work. It drops one that has finished, or that failed on the first
 * bytes.
 */
function decoderOf(stream: GioTypes.InputStream): GioTypes.Converter | null {
  const layer = layersOf(stream).find(each => each instanceof Gio.ConverterInputStream);
  if (!layer) return null;
  const decoder = (layer.get_converter() as { base_converter?: GioTypes.Converter | null })
    .base_converter;
  if (decoder === undefined) throw changed('the wrapper in which libsoup keeps a decoder');
  return decoder;
}

function mayEndHere(decoder: GioTypes.Converter): boolean {
  return !fails(() =>
    Gio.ConverterInputStream.new(Gio.MemoryInputStream.new(), decoder).read_bytes(1, null),
  );
}

/**
 * Call before the first read. The result is for the end of the stream, and throws unless the body
 * was whole.
 */
export function watchCompleteness(
  { message, status, headers, stream, release }: Reply,
  method: string,
): (size: number) => void {
  if (!release || method === 'HEAD' || status === 204 || status === 304) return () => undefined;
  const encoding = headers.get('content-encoding');
  const chunked = headers.has('transfer-encoding');
  // For `deflate`, libsoup may rightly go on with a second decoder.
  const first = encoding === null || /deflate/i.test(encoding) ? null : decoderOf(stream);

  return size => {
    const cutOff = (): Error => new TureenError('connection', `it ended after ${size} bytes`);
    const received =
      encoding === null ? size : Number(message.get_metrics()?.get_response_body_bytes_received());
    if (
      chunked
        ? lacksLastChunk(layersOf(stream))
        : received < Number(headers.getAll('content-length')[0] ?? 0)
    ) {
      throw cutOff();
    }
    // An empty body may still name an encoding. Chunked, it is the five bytes of the last chunk.
    if (encoding === null || received <= (chunked ? 5 : 0)) return;
    const last = decoderOf(stream);
    if (last && !mayEndHere(last)) throw cutOff();
    if (first && !mayEndHere(first)) {
      throw new TureenError('protocol', `The body is not valid ${encoding}`);
    }
  };
}
