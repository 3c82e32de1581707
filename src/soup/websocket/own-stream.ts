// Creates connections over a stream that the program supplies. Only a program that imports the
// class can create one, so other bundles leave this module out.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import * as runtime from '../../runtime/index.js';
import { headerValue } from '../fields.js';
import { token } from '../header-input.js';
import { Soup } from '../library.js';
import { canPoll } from '../../base/pollable.js';
import { parseUrl, uriOf, WEBSOCKET_SCHEMES } from '../url.js';
import { checkFree, makers, type StreamInit, taken } from './adopt.js';
import { WebsocketConnection as Connection } from './connection.js';
import { SETTINGS } from './settings.js';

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
  if (!canPoll(stream.get_input_stream()) || !canPoll(stream.get_output_stream())) {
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
  return Soup.WebsocketConnection.new(
    stream,
    uri,
    type,
    origin,
    protocol,
    runtime.handOver(extensions as SoupTypes.WebsocketExtension[]),
  );
}

function withStreams(): typeof Connection {
  makers.overStream = overStream;
  return Connection;
}

const PublicConnection: typeof Connection = /* @__PURE__ */ withStreams();
type PublicConnection = Connection;
export { PublicConnection as WebsocketConnection };
