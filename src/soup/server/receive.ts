// Gathers a request's body, within the server's limits.

import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import type { Signal } from '../../base/abort.js';
import { ByteBuffer, encode, nextReadSize } from '../../base/bytes.js';
import { readChunk } from '../../base/io.js';
import { withBytesNow } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import { isReady } from '../../runtime/pollable.js';
import { Soup } from '../../runtime/soup/library.js';
import { ChunkedParser, soupChecksChunks } from '../chunked.js';
import { isChunked } from '../fields.js';
import type { UpgradeRequest } from './admission.js';
import type { IncomingClient } from './incoming.js';

const BAD_REQUEST = 400;
const CONTENT_TOO_LARGE = 413;

/** Writes a short text. It throws if the client has left an earlier reply unread. */
function writeShort({ link: { stream } }: IncomingClient, text: string): void {
  const output = stream.get_output_stream();
  if (!isReady(output)) throw new Error('The client does not read');
  withBytesNow(encode(text), bytes => output.write_bytes(bytes, null));
}

/** Writes a refusal at once. libsoup would first read the whole body, which may be endless. */
export function refuseNow(incoming: IncomingClient, status: number): void {
  const phrase = Soup.status_get_phrase(status);
  const reply = `HTTP/1.1 ${status} ${phrase}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n`;
  incoming.refuse({ status });
  // Unless paused, libsoup would block the main loop for as long as the client sends.
  incoming.pause();
  try {
    writeShort(incoming, reply);
    incoming.linger();
  } catch {
    incoming.drop();
  }
}

/** Reads a chunked body from `input`. Returns its data, or the status with which to refuse it. */
async function readChunks(
  input: GioTypes.InputStream,
  limit: number,
  signal: Signal,
): Promise<Uint8Array | number> {
  const [parser, buffer] = [new ChunkedParser(), new ByteBuffer()];
  for (let size = 16_384; !parser.isWhole;) {
    const bytes = await readChunk(input, size, signal);
    const data = bytes.length > 0 && parser.parse(bytes);
    if (!data) return BAD_REQUEST;
    if (buffer.length + data.length > limit) return CONTENT_TOO_LARGE;
    buffer.append(data, limit);
    size = nextReadSize(bytes.length);
  }
  return buffer.take();
}

/** Takes the connection from a libsoup that would misread a bad chunk, and returns it afterwards. */
async function receiveChunks(
  incoming: IncomingClient,
  { url, headers }: UpgradeRequest,
  limit: number,
): Promise<Uint8Array | undefined> {
  const { signal } = incoming;
  const fields = headers.lines().filter(([name]) => !/^(expect|content-length)$/i.test(name));
  const minor = Number(incoming.message.get_http_version() !== Soup.HTTPVersion.HTTP_1_0);
  const lines = [
    `${incoming.message.get_method()} ${url} HTTP/1.${minor}`,
    ...fields.map(each => each.join(': ')),
  ];
  const stream = await incoming.takeConnection();
  if (/^100-continue$/i.test(headers.get('expect') ?? '')) {
    writeShort(incoming, 'HTTP/1.1 100 Continue\r\n\r\n');
  }
  const body = await readChunks(stream.get_input_stream(), limit, signal);
  // libsoup reads the same request again, with an empty body, so that it can send the reply.
  await incoming.replay(`${lines.join('\r\n')}\r\n\r\n0\r\n\r\n`);
  if (typeof body !== 'number') return body;
  refuseNow(incoming, body);
  return undefined;
}

/** Reads the body, pauses libsoup before it can reply, and calls `onBody`. */
export function receiveBody(
  incoming: IncomingClient,
  head: UpgradeRequest,
  limit: number,
  onBody: (body: Uint8Array) => void,
): void {
  if (Number(head.headers.getAll('content-length')[0]) > limit) {
    refuseNow(incoming, CONTENT_TOO_LARGE);
    return;
  }
  if (isChunked(head.headers) && !soupChecksChunks()) {
    receiveChunks(incoming, head, limit).then(
      body => body && onBody(body),
      () => incoming.drop(),
    );
    return;
  }
  if (!['content-length', 'transfer-encoding', 'expect'].some(name => head.headers.has(name))) {
    incoming.pause();
    onBody(new Uint8Array(0));
    return;
  }
  const buffer = new ByteBuffer();
  let isRefused = false;
  const stopReading = runtime.connect(incoming.message, 'got-chunk', (bytes: GLibTypes.Bytes) => {
    const chunk = runtime.copyBytes(bytes);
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
      incoming.pause();
      onBody(buffer.take());
    },
  });
}
