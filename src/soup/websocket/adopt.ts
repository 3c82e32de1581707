import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { isInstance } from '../../base/libraries.js';
import { canPoll } from '../../runtime/pollable.js';
import * as runtime from '../../runtime/index.js';
import { Soup } from '../../runtime/soup/library.js';
import { uriOf } from '../../runtime/soup/messages.js';
import { headerValue, token } from '../fields.js';
import { parseUrl, type UrlLike, WEBSOCKET_SCHEMES } from '../url.js';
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
const taken = new WeakSet();

function checkFree(name: string, value: unknown, typeName: string): object {
  if (!isInstance(value, typeName)) throw check.mismatch(name, `a ${typeName}`, value);
  if (taken.has(value as object)) throw invalid(`${name} already belongs to a connection`);
  return value as object;
}

function overStream(init: StreamInit): SoupTypes.WebsocketConnection {
  check.options('options', init, [
    'stream',
    'type',
    'uri',
    'origin',
    'protocol',
    'extensions',
    ...SETTINGS,
  ]);
  const stream = checkFree('stream', init.stream, 'GIOStream') as GioTypes.IOStream;
  if (stream.is_closed()) throw invalid('stream is closed');
  const [input, output] = [stream.get_input_stream(), stream.get_output_stream()];
  const isPollable =
    isInstance(input, 'GPollableInputStream') && isInstance(output, 'GPollableOutputStream');
  if (!isPollable || !canPoll(input) || !canPoll(output)) {
    throw invalid('Both sides of stream must be pollable, as those of a socket or a pipe are');
  }
  const type =
    check.oneOf('type', init.type, ['client', 'server']) === 'client'
      ? Soup.WebsocketConnectionType.CLIENT
      : Soup.WebsocketConnectionType.SERVER;
  const uri = uriOf(parseUrl(init.uri ?? 'ws://localhost/', undefined, WEBSOCKET_SCHEMES));
  const { origin: givenOrigin = null, protocol = null } = init;
  const origin = givenOrigin === null ? null : headerValue('origin', givenOrigin);
  if (protocol !== null) token('protocol', protocol);
  const extensions = check.list('extensions', init.extensions ?? [], (name, value) =>
    checkFree(name, value, 'SoupWebsocketExtension'),
  );
  if (new Set(extensions).size < extensions.length) {
    throw invalid('extensions lists an extension twice');
  }

  for (const object of [stream, ...extensions]) taken.add(object);
  return runtime.invoke(Soup.WebsocketConnection, 'new', [
    stream,
    uri,
    type,
    origin,
    protocol,
    extensions,
  ]) as SoupTypes.WebsocketConnection;
}

/** Returns the native connection in `init`, or creates one over its stream. */
export function nativeFor(init: StreamInit | NativeInit): SoupTypes.WebsocketConnection {
  const native =
    'native' in init
      ? (checkFree(
          'native',
          check.options('options', init, ['native', ...SETTINGS]).native,
          'SoupWebsocketConnection',
        ) as SoupTypes.WebsocketConnection)
      : overStream(init);
  if (native.get_state() !== Soup.WebsocketState.OPEN) throw invalid('native is not open');
  taken.add(native);
  return native;
}
