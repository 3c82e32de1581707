import type SoupTypes from '@girs/soup-3.0';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { isInstance } from '../../base/libraries.js';
import { Soup } from '../library.js';
import type { UrlLike } from '../url.js';
import type { ConnectionType } from './close.js';
import { type ConnectionSettings, SETTINGS } from './settings.js';

/**
 * The options for a connection over a stream whose handshake is done or not needed
 * (`soup_websocket_connection_new`).
 */
export interface StreamInit extends ConnectionSettings {
  /** A Gio.IOStream whose two sides are pollable. The connection closes it. */
  stream: object;
  type: ConnectionType;
  /** The URL that the `uri` property reports. The default is `ws://localhost/`. */
  uri?: UrlLike;
  origin?: string | null;
  protocol?: string | null;
  /** Soup.WebsocketExtension objects from the handshake. Each serves one connection. */
  extensions?: readonly object[];
}

/**
 * The options for wrapping an open Soup.WebsocketConnection, such as one from
 * `soup_server_add_websocket_handler`.
 */
export interface NativeInit extends ConnectionSettings {
  native: object;
}

/** The streams, extensions and native connections in use. Sharing them would corrupt them. */
export const taken = new WeakSet();

export function checkFree(name: string, value: unknown, typeName: string): object {
  if (!isInstance(value, typeName)) throw check.mismatch(name, `a ${typeName}`, value);
  if (taken.has(value as object)) throw invalid(`${name} already belongs to a connection`);
  return value as object;
}

/** `own-stream.ts` sets `overStream`. */
export const makers: { overStream?: (init: StreamInit) => SoupTypes.WebsocketConnection } = {};

/** Returns the native connection in `init`, or creates one over its stream. */
export function nativeFor(init: StreamInit | NativeInit): SoupTypes.WebsocketConnection {
  const native =
    'native' in init
      ? (checkFree(
          'native',
          check.options('options', init, ['native', ...SETTINGS]).native,
          'SoupWebsocketConnection',
        ) as SoupTypes.WebsocketConnection)
      : makers.overStream?.(init);
  if (native?.get_state() !== Soup.WebsocketState.OPEN) throw invalid('native is not open');
  taken.add(native);
  return native;
}
