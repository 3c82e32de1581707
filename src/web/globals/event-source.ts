// The standard EventSource, over `reconnect` and `serverSentEvents`.

import type { AbortSignalLike } from '../../base/abort.js';
import { soon } from '../../base/lifetime.js';
import { reconnect } from '../../gio/loops/reconnect.js';
import { Scope } from '../../gio/scope.js';
import { TureenError } from '../../runtime/error.js';
import { withHook } from '../../soup/http/client/exchange.js';
import { liftIoTimeout } from '../../soup/http/client/pool.js';
import { perform } from '../../soup/http/client/request.js';
import type { Hook } from '../../soup/http/client/types.js';
import { sharedHttpClient } from '../../soup/http/default-client.js';
import { type ServerSentEvents, serverSentEvents } from '../../soup/http/events.js';
import { newFetch } from '../../soup/http/fetch/fetch.js';
import { Response } from '../../soup/http/fetch/response.js';
import { defineHandler, type Handler } from '../handlers.js';
import { defineInterface, needArguments, toDictionary, toScalars } from '../idl.js';
import { DOMException, Event, EventTarget, MessageEvent, URL } from './classes.js';
import { chosenClient } from './session.js';

const CONNECTING = 0;
const OPEN = 1;
const CLOSED = 2;

/** The error codes after which reconnecting may succeed. */
const TRANSIENT_CODES = ['connection', 'dns', 'timeout', 'tls'];

/** An open EventSource may be silent for any time, whatever its session's `ioTimeout`. */
const stayOpen: Hook = exchange => exchange.onHeaders.push(() => liftIoTimeout(exchange));

export class EventSource extends EventTarget {
  declare static readonly CONNECTING: 0;
  declare static readonly OPEN: 1;
  declare static readonly CLOSED: 2;
  declare readonly CONNECTING: 0;
  declare readonly OPEN: 1;
  declare readonly CLOSED: 2;
  declare onopen: Handler<EventSource, Event>;
  declare onmessage: Handler<EventSource, MessageEvent>;
  declare onerror: Handler<EventSource, Event>;

  readonly #url: string;
  readonly #withCredentials: boolean;
  readonly #scope = new Scope();
  #readyState: 0 | 1 | 2 = CONNECTING;
  #stream: ServerSentEvents | undefined;
  #origin = '';

  constructor(url: string | URL, init?: { withCredentials?: boolean }) {
    needArguments('EventSource', 1, arguments.length);
    super();
    const text = toScalars(url);
    if (!URL.canParse(text)) throw new DOMException('The URL does not parse', 'SyntaxError');
    this.#url = new URL(text).href;
    this.#withCredentials = !!toDictionary(init).withCredentials;
    soon(() => void this.#listen());
  }

  get url(): string {
    return this.#url;
  }

  get withCredentials(): boolean {
    return this.#withCredentials;
  }

  get readyState(): 0 | 1 | 2 {
    return this.#readyState;
  }

  close(): void {
    this.#readyState = CLOSED;
    this.#scope.destroy();
  }

  #enter(state: 0 | 1 | 2): void {
    if (this.#readyState === CLOSED) return;
    this.#readyState = state;
    if (state === CLOSED) this.close();
    this.dispatchEvent(new Event(state === OPEN ? 'open' : 'error'));
  }

  async #open(signal: AbortSignalLike): Promise<ServerSentEvents> {
    const lastEventId = this.#stream?.lastEventId ?? '';
    // A header cannot hold a control character.
    const sentId = /^[\t -~\x80-\uffff]+$/.test(lastEventId) ? lastEventId : undefined;
    const headers = { 'Accept': 'text/event-stream', 'Last-Event-ID': sentId };
    const client = chosenClient() ?? sharedHttpClient();
    const call = newFetch(client, this.#url, { headers, signal, cache: 'no-store' });
    const response = await perform(withHook(call, stayOpen), reply => new Response(reply));
    const type = response.headers.get('content-type') ?? '';
    if (response.status !== 200 || !/^text\/event-stream\s*(;|$)/i.test(type)) {
      throw new TureenError('protocol', 'The reply is not an event stream');
    }
    this.#origin = new URL(response.url).origin;
    this.#enter(OPEN);
    return (this.#stream = serverSentEvents(response, { lastEventId }));
  }

  async #listen(): Promise<void> {
    let hasFailed = false;
    const open = (signal: AbortSignalLike): Promise<ServerSentEvents> => {
      // `reconnect` does not report a stream that simply ends, but it does abort the signal.
      signal.addEventListener('abort', () =>
        this.#scope.setTimeout(() => hasFailed || this.#enter(CONNECTING), 0),
      );
      hasFailed = false;
      return this.#open(signal);
    };
    for await (const { value, error } of reconnect(open, { signal: this.#scope.signal })) {
      if (error) {
        hasFailed = true;
        const mayPass = error instanceof TureenError && TRANSIENT_CODES.includes(error.code);
        this.#enter(mayPass ? CONNECTING : CLOSED);
      } else if (this.#readyState === OPEN) {
        const init = { data: value.data, lastEventId: value.id, origin: this.#origin };
        this.dispatchEvent(new MessageEvent(value.type, init));
      }
    }
  }

  static {
    defineInterface(this, 'EventSource', { CONNECTING, OPEN, CLOSED });
    for (const type of ['open', 'message', 'error']) defineHandler(this.prototype, type);
  }
}
