// The core and the layers pass these types to each other. A Request goes through a client's steps
// to its transport, which sends it as an Exchange. A Reply comes back through the same steps.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import type { Aborter, AbortSignalLike, WaitOptions } from '../../base/abort.js';
import type { ErrorCode, ReplyHeaders } from '../../runtime/error.js';
import type { Callback, Done } from '../../runtime/callback.js';
import type { RequestHeaders } from '../fields.js';
import type { Url } from '../url.js';

/** Receives the number of bytes transferred so far, and the total if it is known. */
export type Progress = (bytes: number, total: number | null) => unknown;

/** One of Tureen's own layers, for a client's `use`. */
export interface BuiltInLayer {
  /** The layer's position in the order of `layers/places.ts`. It is private to Tureen. */
  readonly place: number;
  /** Sets up a new client, and returns the step for its requests. It is private to Tureen. */
  readonly attach: (client: ClientState) => Step | undefined;
}

export type Next = (request: Request) => Promise<Reply>;

/** A layer's work on one request. A step changes only a copy, since the request may be resent. */
export type Step = (request: Request, next: Next) => Promise<Reply>;

/** A callback that gives a layer access to the Soup.Message just before it is sent. */
export type Hook = (exchange: Exchange) => void;

/** When and how often a request is tried again. */
export interface RetryPolicy {
  /** The most retries to make. The default is 2. */
  limit?: number;
  /** The shortest wait in milliseconds, which doubles with each failure. The default is 200. */
  minDelay?: number;
  /** The longest wait in milliseconds, unless the server asks for more. The default is 10,000. */
  maxDelay?: number;
  /** The methods to retry. The default is the idempotent methods. */
  methods?: readonly string[];
  /** The statuses to retry. The default is 408, 429, 500, 502, 503 and 504. */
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
  /** Starts to read the body. An abort closes the body's source, and rejects the read. */
  chunks(signal: AbortSignalLike): AsyncIterator<Uint8Array>;
}

export type Body = Uint8Array | Streamed | null;

/** Converts a value other than text or a Uint8Array to a body, and may set its Content-Type. */
export type ToBody = (value: unknown, headers: Pick<RequestHeaders, 'get' | 'set'>) => Body;

/** One of the connections that a client may have, while a request uses it. */
export interface Slot {
  /** The request's origin, as that of an HTTP URL. */
  readonly server: string;
  /** `sending` lasts until the reply begins. It is then `read` if its body has moved this second. */
  state: 'sending' | 'read' | 'stalled';
  readonly leave: () => void;
}

/** A request that waits for a slot. */
export interface Waiting {
  readonly server: string;
  /** The seconds for which all the slots that it waits for have been stalled. */
  stalledFor: number;
  /** Starts the request if there is room, and returns whether it did. */
  readonly tryToStart: () => boolean;
  readonly fail: (reason: unknown) => void;
}

/** The state behind an HttpClient or a default session. */
export interface ClientState {
  readonly native: SoupTypes.Session;
  /** Aborts when the client is destroyed. */
  readonly signal: Aborter;
  /** The messages that may be using a connection. */
  readonly messages: Set<SoupTypes.Message>;
  readonly baseUrl: Url | undefined;
  readonly headers: RequestHeaders;
  /** The default User-Agent and Accept. Unlike `headers`, they go to every origin. */
  readonly defaults: RequestHeaders;
  readonly socketPath: string | undefined;
  readonly maxBodySize: number;
  /** The names of the request options that the client's layers add. */
  readonly known: string[];
  /** The hooks that every request starts with. A step can add more for one request. */
  readonly hooks: Hook[];
  /** Passes a request through the steps of all the client's layers, and then to its transport. */
  send: Next;
  readonly slots: Set<Slot>;
  readonly waiting: Map<Request, Waiting>;
  /** Stops the timer that runs while requests are waiting. */
  stopWatching?: () => void;
  /** Whether the program has chosen an `ioTimeout`, which then applies to event streams too. */
  readonly hasOwnIoTimeout: boolean;
  /** Called when the program first reads `native`, through which it can send messages itself. */
  readonly onExpose: (() => void)[];

  // Layers set the remaining fields.

  toBody?: ToBody;
  /** Runs `attempt`, which sends a request and reads its reply, and retries it if allowed. */
  repeat?: <T>(request: Request, attempt: () => Promise<T>) => Promise<T>;
  hasLogins?: boolean;
  hsts?: { willUpgradeHost(host: string): boolean };
  /** Returns the cookies that the client's jar has for a request. */
  cookiesFor?: (request: Request) => string | null | false;
  proxy?: string | null;
  tls?: {
    ca?: string;
    certificate?: string;
    /** Returns whether the program accepts a certificate that is not trusted. */
    accepts?: (url: Url, certificate: string, flags: number) => boolean;
  };
}

/** One request, as it passes from the caller to the transport. */
export interface Request {
  readonly client: ClientState;
  readonly method: string;
  readonly url: Url;
  readonly headers: RequestHeaders;
  readonly body: Body;
  readonly options: CallOptions;
  /** Aborts when the call is over, however it ends. The abort closes all of the call's replies. */
  readonly signal: Aborter;
  readonly hooks: readonly Hook[];
  /** The function that follows the last step: `sendHttp`, or a WebSocket's handshake. */
  readonly transport: Next;
  /** The allowed URL schemes. The default is `http` and `https`. */
  readonly schemes?: string[];
  readonly isRedirected?: boolean;
  readonly hasNoIoTimeout?: boolean;
  /** State that steps keep about the whole call. All copies of a request share it. */
  readonly notes: {
    /** The headers that the caller passed for this request. */
    ownHeaders: RequestHeaders;
    isUpgrade?: boolean;
    /** Whether the call is one of `tureen/globals`, which keeps to the standards. */
    isStandard?: boolean;
    hstsEnforced?: boolean;
    retries?: number;
    /** The time when the call began, in milliseconds since 1970. */
    began?: number;
    /** The headers that the client's `headers` function returned. */
    clientHeaders?: RequestHeaders;
  };
}

/** The answer to a request, whose body has not been read. */
export interface Reply {
  /** The request as it was last sent. */
  readonly request: Request;
  readonly status: number;
  /** The reply's headers. They are also iterable if the reply has no `message`. */
  readonly headers: ReplyHeaders;
  /** libsoup's message, which is absent if the reply did not come from a server. */
  readonly message?: SoupTypes.Message;
  /** The raw body. It is valid only while `wire.read` equals `read`, which a step may replace. */
  readonly wire?: Wire;
  /** Whether `read` undoes the reply's Content-Encoding. */
  readonly isDecoded?: boolean;
  /** Reads the next chunk of the body, or null at the end. Calls must not overlap. */
  readonly read: () => Promise<Uint8Array | null>;
  /** Discards the rest of the body, and frees the connection. */
  readonly close: () => void;
}

/** libsoup's body stream, for code that can copy it more cheaply than through `read`. */
export interface Wire {
  readonly exchange: Exchange;
  readonly stream: GioTypes.InputStream;
  /** Records a read of `count` bytes. A count of 0 checks that the body is complete. */
  readonly advance: (count: number) => void;
  readonly read: Reply['read'];
}

/** Starts one asynchronous libsoup call. */
export type Start<T> = (cancellable: GioTypes.Cancellable, done: Done<T>) => void;

/** One attempt at a request, which uses one Soup.Message. */
export interface Exchange {
  readonly request: Request;
  readonly message: SoupTypes.Message;
  /** The final reply's headers, from when `onHeaders` runs. A 1xx reply is read from `message`. */
  readonly headers: ReplyHeaders;
  /** Aborting this ends the exchange. `call` then throws the abort's reason, if there is one. */
  readonly ended: Aborter;
  /**
   * Clean-up functions, which run in reverse order after the exchange ends. They first wait up to
   * 100 ms for a pending libsoup call.
   */
  readonly cleanUps: (() => void)[];
  /** Connects a handler to the message, until the clean-up. */
  readonly on: (signal: string, handler: Callback, after?: boolean) => void;
  /** Callbacks for when the reply's headers arrive. They share one signal handler, for speed. */
  readonly onHeaders: ((status: number) => void)[];
  /** Ends the exchange with an error. */
  readonly fail: (code: ErrorCode, text: string) => void;
  /** Makes one libsoup call, whose failure ends the exchange. Returns null after a clean end. */
  readonly call: <T, Result>(
    start: Start<T>,
    finish: (value: T) => Result,
  ) => Promise<Result | null>;

  // Hooks set the remaining fields.

  mayUseHttp2?: boolean;
  /** Whether a 421 is allowed, because a hook limits how much of its body libsoup buffers. */
  allows421?: boolean;
  /** Called when libsoup has handed over the reply's body, before any step sees the reply. */
  onReply?: () => void;
  /** Returns whether to use a connection whose certificate is not trusted. */
  accepts?: (tls: GioTypes.TlsConnection) => unknown;
}
