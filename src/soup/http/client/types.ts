// The core and the layers pass these types to each other. A Request goes through a client's steps
// to its transport, which sends it as an Exchange. A Reply comes back through the same steps.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Aborter, type AbortSignalLike, type WaitOptions } from '../../../base/abort.js';
import type { Callback, Start } from '../../../runtime/callback.js';
import type { ErrorCode } from '../../../runtime/error.js';
import type { Headers } from '../../headers.js';
import type { Url } from '../../url.js';
import { Lifetime } from './lifetime.js';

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

/** A callback that gets an exchange just before its message is sent. */
export type Hook = (exchange: Exchange) => void;

/** The options of a call that the core reads. A layer reads its own from the same object. */
export interface CallOptions extends WaitOptions {
  maxBodySize?: number;
  redirect?: string;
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
export type ToBody = (value: unknown, headers: Headers) => Body;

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
  readonly baseUrl: Url | undefined;
  readonly headers: Headers;
  /** The default User-Agent and Accept. Unlike `headers`, they go to every origin. */
  readonly defaults: Headers;
  readonly socketPath: string | undefined;
  readonly maxBodySize: number;
  readonly ioTimeout: number;
  /** Whether the program has chosen `ioTimeout`, which then applies to event streams too. */
  readonly hasOwnIoTimeout: boolean;

  /** The messages that may be using a connection. */
  readonly messages: Set<SoupTypes.Message>;
  /** The cancels that wait for a moment at which libsoup can take them. */
  readonly lateCancels: Set<object>;
  readonly slots: Set<Slot>;
  readonly waiting: Map<Request, Waiting>;
  /** Stops the timer that runs while requests are waiting. */
  stopWatching?: () => void;

  // The rest is how the client behaves. Each starts as the core's own way, which a layer may change.

  /** The names of a request's options. */
  readonly optionNames: string[];
  /** The hooks of every exchange. A step can add more for one request. */
  readonly hooks: Set<Hook>;
  /** Called when the program first reads `native`, through which it can send messages itself. */
  readonly onExpose: (() => void)[];
  /** Passes a request through the steps of all the client's layers, and then to its transport. */
  send: Next;
  /** Runs `attempt`, which sends a request and reads its reply. */
  perform: <T>(request: Request, attempt: () => Promise<T>) => Promise<T>;
  toBody: ToBody;
  /** Called at a status of 421, whose whole body libsoup is about to read into memory. */
  onMisdirected: (exchange: Exchange, head: Head) => void;
}

/** One request, as it passes from the caller to the transport. */
export interface Request {
  readonly client: ClientState;
  readonly method: string;
  readonly url: Url;
  readonly headers: Headers;
  /** The parts of `headers` that come from the caller, and from the client. */
  readonly ownHeaders: Headers;
  readonly clientHeaders: Headers;
  readonly body: Body;
  readonly options: CallOptions;
  /** That of the whole call, which all copies of a request share. Its end closes all replies. */
  readonly lifetime: Lifetime;
  readonly hooks: readonly Hook[];
  /** The function that follows the last step: `sendHttp`, or a WebSocket's handshake. */
  readonly transport: Next;
  /** The allowed URL schemes. */
  readonly schemes: string[];
  /** The seconds that the request may wait for a connection without progress, or 0. */
  readonly ioTimeout: number;
  /** Returns whether a header that is not the client's may follow a redirect to another origin. */
  readonly mayFollow: (name: string) => boolean;
  readonly isRedirected?: boolean;
}

export interface Head {
  readonly status: number;
  readonly headers: Headers;
}

/** The answer to a request, whose body has not been read. */
export interface Reply extends Head {
  /** The request as it was last sent. */
  readonly request: Request;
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

/** One attempt at a request, which uses one Soup.Message. */
export interface Exchange {
  readonly request: Request;
  readonly message: SoupTypes.Message;
  /** Its end cancels the call that is under way. */
  readonly lifetime: Lifetime;
  /** Functions that run in reverse order, once the exchange is over and no call is under way. */
  readonly cleanUps: (() => void)[];
  /** Connects a handler to the message, until the clean-up. */
  readonly on: (signal: string, handler: Callback, after?: boolean) => void;
  /** Callbacks for the message's two usual signals. Each list shares one handler, for speed. */
  readonly onHeaders: ((head: Head) => void)[];
  /** Gets the size of each read that libsoup has not decoded, and whether the body may end there. */
  onRead?: (size: number, mayEnd: boolean) => void;
  readonly onNetworkEvent: ((
    event: GioTypes.SocketClientEvent,
    stream: GioTypes.IOStream | null,
  ) => void)[];
  /** Aborts the exchange with an error. */
  readonly fail: (code: ErrorCode, text: string) => void;
  /** Makes one libsoup call, whose failure aborts the exchange. */
  readonly call: <T>(start: Start, finish: (result: GioTypes.AsyncResult) => T) => Promise<T>;
}
