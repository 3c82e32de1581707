// The WebSocket of `tureen/web`, given the Blob, the URL and the session of `tureen/globals`.

import { defineInterface, needArguments, toScalars } from '../idl.js';
import {
  BLOB_CLASS,
  type Protocols,
  WebSocket as Base,
  type WebSocketOptions,
} from '../websocket.js';
import { Blob, DOMException, URL } from './classes.js';
import { chosenSession } from './session.js';

function toHref(given: string): string {
  if (!URL.canParse(given)) throw new DOMException('The URL does not parse', 'SyntaxError');
  const url = new URL(given);
  url.protocol = url.protocol.replace(/^http/, 'ws');
  return url.href;
}

export class WebSocket extends Base {
  readonly #url: string;

  constructor(url: string | URL, protocols: Protocols = [], options?: WebSocketOptions) {
    needArguments('WebSocket', 1, arguments.length);
    const href = toHref(toScalars(url));
    super(href, protocols, { ...options, session: options?.session ?? chosenSession() });
    this.#url = href;
  }

  override get url(): string {
    return this.#url;
  }

  /** @internal */
  protected override [BLOB_CLASS](): typeof Blob {
    return Blob;
  }

  static {
    defineInterface(this, 'WebSocket');
  }
}
