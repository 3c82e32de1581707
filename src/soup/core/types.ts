// What the core and the layers pass to each other. A Request goes down a client's steps to its
// transport, which makes an Exchange of it, and a Reply comes back up.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import type { Aborter, AbortSignalLike, WaitOptions } from '../../base/abort.js';
import type { ErrorCode, ReplyHeaders } from '../../runtime/error.js';
import type { Callback } from '../../runtime/callback.js';
import type { RequestHeaders } from '../fields.js';
import type { Url } from '../url.js';

/** Bytes so far, and of how many if that is known. */
export type Progress = (bytes: number, total: number | null) => unknown;

/** One of Tureen's own layers, for a client's `use`. */
export interface BuiltInLayer {
  /** Private to Tureen. A request passes the layers in the order of `layers/places.ts`. */
  readonly place: number;
  /** Private to Tureen. It sets a new client up, and gives the step that its requests then pass. */
  readonly attach: (client: ClientState) => Step | undefined;
}

export type Next = (request: Request) => Promise<Reply>;

/** A step that changes the request passes on a copy, since it may be sent again. */
export type Step = (request: Request, next: Next) => Promise<Reply>;

/** How a layer reaches libsoup. It is called just before a message is sent. */
export type Hook = (exchange: Exchange) => void;

/** When and how often a request is tried again. */
export interface RetryPolicy {
  /** The number of further tries. It is 2 by default. */
  limit?: number;
  /** The shortest wait in milliseconds, which doubles with each failure. It is 200 by default. */
  minDelay?: number;
  /** The longest wait, unless the server asks for more. It is 10,000 by default. */
  maxDelay?: number;
  /** The methods to repeat. By default these are the idempotent ones. */
  methods?: readonly string[];
  /** The statuses to try again after. By default these are 408, 429, 500, 502, 503 and 504. */
  statuses?: readonly number[];
}

/** The options of a call that the steps read. */
export interface CallOptions extends WaitOptions {
  maxBodySize?: number;
  redirect?: string;
  retry?: number | RetryPolicy;
  cache?: string;
  credentials?: string;
  uploadProgress?: Progress;
}

/** A body that is not in memory. */
export interface Streamed {
  /** Whether it can be sent a second time. */
  readonly repeatable: boolean;
  /** Starts to read it. An abort ends its source, and fails the read. */
  chunks(signal: AbortSignalLike): AsyncIterator<Uint8Array>;
}

export type Body = Uint8Array | Streamed | null;

/** Makes a body of what is neither text nor bytes, and may set its Content-Type. */
export type ToBody = (value: unknown, headers: Pick<RequestHeaders, 'get' | 'set'>) => Body;

/** The state behind an HttpClient or a default session. */
export interface ClientState {
  readonly native: SoupTypes.Session;
  /** Aborts when the client is destroyed. */
  readonly signal: Aborter;
  /** The messages that may be using a connection. */
  readonly messages: Set<SoupTypes.Message>;
  readonly baseUrl: Url | undefined;
  readonly headers: RequestHeaders;
  /** User-Agent and Accept, for a request that has none. They go to every origin. */
  readonly defaults: RequestHeaders;
  readonly socketPath: string | undefined;
  readonly maxBodySize: number;
  /** The names of the options that layers add to those of a request. */
  readonly known: string[];
  /** What a request passes on its way to its transport, in order. */
  steps: readonly Step[];

  queue?: {
    most: { inAll: number; forHost: number };
    /** The requests that libsoup has, and whose replies have not begun. */
    sending: Set<{ url: Url }>;
    /** Each of these starts a request if there is room for it, and says whether it has. */
    waiting: Set<() => boolean>;
  };

  // Layers set the rest.

  toBody?: ToBody;
  /** Runs `attempt`, which sends a request and reads its reply, as often as the client may. */
  repeat?: <T>(request: Request, attempt: () => Promise<T>) => Promise<T>;
  hasLogins?: boolean;
  hsts?: { willUpgradeHost(host: string): boolean; expose?(session: SoupTypes.Session): void };
  /** The cookies that the client's jar has for a request. */
  cookiesFor?: (request: Request) => string | null | false;
  proxy?: string | null;
  tls?: {
    ca?: string;
    certificate?: string;
    /** Whether the program makes an exception for a certificate that is not trusted. */
    accepts?: (url: Url, certificate: string, flags: number) => boolean;
  };
}

/** One request, from the call to the wire. */
export interface Request {
  readonly client: ClientState;
  readonly method: string;
  readonly url: Url;
  readonly headers: RequestHeaders;
  readonly body: Body;
  readonly options: CallOptions;
  /** Aborts when the call is over, however it ends. That closes every reply that it has had. */
  readonly signal: Aborter;
  readonly hooks: readonly Hook[];
  /** What follows the last step: `sendHttp`, or a WebSocket's handshake. */
  readonly transport: Next;
  /** The schemes that its URL may have, if they are not those of HTTP. */
  readonly schemes?: string[];
  readonly isRedirected?: boolean;
  /** What steps note about the whole call. The copies of a request share it. */
  readonly notes: {
    /** The headers that the call itself has given. */
    ownHeaders: RequestHeaders;
    isUpgrade?: boolean;
    hstsEnforced?: boolean;
    retries?: number;
    /** When the call began, in milliseconds since 1970. */
    began?: number;
    /** What the client's function for `headers` has given. */
    clientHeaders?: RequestHeaders;
  };
}

/** The answer to a request, whose body has not been read. */
export interface Reply {
  /** The request as it was last sent. */
  readonly request: Request;
  readonly status: number;
  /** They can also be iterated, unless they came from `message`. */
  readonly headers: ReplyHeaders;
  /** It is absent if no server has answered. */
  readonly message?: SoupTypes.Message;
  /** A step that replaces `read` need not remove this. It is valid while its `read` is the same. */
  readonly wire?: Wire;
  /** The next part of the body, or null at its end. One read at a time. */
  readonly read: () => Promise<Uint8Array | null>;
  /** Discards the rest of the body, and frees the connection. */
  readonly close: () => void;
}

/** The stream that a server's body comes from, for whoever can do better than `read`. */
export interface Wire {
  readonly exchange: Exchange;
  readonly stream: GioTypes.InputStream;
  /** Says that a read has given `count` bytes. At 0 it checks that the body is whole. */
  readonly advance: (count: number) => void;
  readonly read: Reply['read'];
}

export type Start<T> = (cancellable: GioTypes.Cancellable) => Promise<T>;

/** One attempt at a request: one Soup.Message. */
export interface Exchange {
  readonly request: Request;
  readonly message: SoupTypes.Message;
  /** The headers of the reply, as far as they have come. */
  readonly headers: ReplyHeaders;
  /** Abort this to end the exchange: with the error that calls then get, or with none if all is well. */
  readonly ended: Aborter;
  /** These run last first, once the exchange has ended and libsoup has called back, or failed to for 100 ms. */
  readonly cleanUps: (() => void)[];
  /** Connects a handler to the message, until the clean-up. */
  readonly on: (signal: string, handler: Callback, after?: boolean) => void;
  /** These are called when the reply's headers are in. They share one handler, for speed. */
  readonly onHeaders: (() => void)[];
  /** Ends the exchange with an error. */
  readonly fail: (code: ErrorCode, text: string, status?: number) => void;
  /** Makes one call of libsoup's, whose failure ends the exchange. Gives null after a good end. */
  readonly call: <T, Result>(
    start: Start<T>,
    finish: (value: T) => Result,
  ) => Promise<Result | null>;

  // Hooks set the rest.

  mayUseHttp2?: boolean;
  /** Set by a hook that bounds what libsoup gathers of a 421. */
  allows421?: boolean;
  /** Whether to go on with a connection whose certificate is not trusted. */
  accepts?: (tls: GioTypes.TlsConnection) => unknown;
}
