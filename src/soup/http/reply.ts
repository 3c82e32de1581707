import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Gio, GLib } from '../../base/libraries.js';
import type { Headers } from '../headers.js';
import { Soup } from '../library.js';
import type { Url } from '../url.js';

/** The answer to one request, whose body has not been read. */
export interface Reply {
  message: SoupTypes.Message;
  status: number;
  headers: Headers;
  stream: GioTypes.InputStream;
  /** If the stream ends after this many bytes without waiting for the network. */
  length?: number;
  /** Where the request went, if to the network. */
  url?: Url;
  /** Gives the connection back, once the stream is closed. */
  release?: (failure?: unknown) => void;
  /** Gets each chunk of the body, and an empty one if it has come whole. */
  keep?: (chunk: Uint8Array) => Promise<void> | undefined;
}

/** A reply that needs no server. */
export const replyOf = (headers: Headers, body: Uint8Array): Reply => ({
  message: Soup.Message.new('GET', 'http://invalid'),
  status: 200,
  headers,
  stream: Gio.MemoryInputStream.new_from_bytes(GLib.Bytes.new(body)),
});
