// Makes and reads a message by plain introspection.

import type GLibTypes from '@girs/glib-2.0';
import { GLib } from '../gjs/gi.js';
import { countGarbage } from '../index.js';
import { fieldSourceOf } from './fields.js';
import { Soup } from './library.js';
import type { SoupRuntime, UriParts } from './runtime.js';

/** An estimate of the objects that a request leaves behind. */
const GARBAGE_OF_A_REQUEST = 25;

export const uriOf = ({ scheme, host, port, path, query }: UriParts): GLibTypes.Uri =>
  GLib.Uri.build(Soup.HTTP_URI_FLAGS, scheme, null, host, port, path, query, null);

export const newMessage: SoupRuntime['newMessage'] = (method, uri, fields) => {
  const message = Soup.Message.new_from_uri(method, uriOf(uri));
  const headers = message.get_request_headers();
  for (const field of fields) headers.append(...field);
  countGarbage(GARBAGE_OF_A_REQUEST);
  return message;
};

export const replyFields: SoupRuntime['replyFields'] = message =>
  fieldSourceOf(message.get_response_headers());
