import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Aborter, type AbortSignalLike, bridge, connectAll, Gio, GObject, runtime, type Start, TureenError, watch } from '../gio/core.js';
import type { Client } from './client.js';
import { explain, isTunnelRefusal } from './failure.js';
import { Headers } from './headers.js';
import { HSTSPolicy } from './hsts/policy.js';
import { Soup } from './library.js';
import { type Login, loginFor } from './login.js';
import { guardedProxy, PROXY_CHALLENGE } from './proxy.js';
import { cutSocket, socketOf } from './streams.js';
import { requireTls } from './tls.js';
import { Trust } from './trust.js';
import { secured, type Url } from './url.js';

const CHALLENGE = 401;

export interface Plan {
  method: string;
  url: Url;
  headers: Headers;
  signal: AbortSignalLike;
  /** The caller's own, which `signal` enforces. */
  timeout: number | undefined;
  /** Whether to leave out the session's cookies and the URL's credentials. */
  anonymous?: boolean;
}

/** What the attempts at one request have been asked for. Each challenge is answered once. */
interface Answers {
  origin?: Login;
  proxy?: boolean;
}

/** Ends an attempt that is to be made again, with a login. */
const CHALLENGED = Symbol('challenged');

/** One attempt at a request, up to the head of its reply. */
export class Exchange {
  readonly message: SoupTypes.Message;
  /** Where the request goes, once HSTS has had its say. */
  readonly url: Url;
  readonly hstsEnforced: boolean;
  /** The reply's. */
  headers = new Headers();
  readonly #client: Client;
  readonly #plan: Plan;
  readonly #answers: Answers;
  readonly #trust: Trust | null;
  readonly #aborter = new Aborter();
  readonly #cleanUps: (() => void)[] = [];
  readonly #releases: (() => void)[] = [];
  /** Sockets that are still being connected. Their wrappers keep their descriptors until a collection. */
  readonly #unfinished = new Set<GioTypes.Socket>();

  private constructor(client: Client, plan: Plan, answers: Answers) {
    const { url } = plan;
    this.hstsEnforced = !url.secure && (client.hsts?.willUpgradeHost(url.host) ?? false);
    this.url = this.hstsEnforced ? secured(url) : url;
    if (this.url.secure) requireTls();
    runtime.noteHeavyObject();
    this.#client = client;
    this.#plan = plan;
    this.#answers = answers;
    this.message = Soup.Message.new_from_uri(plan.method, this.url.uri);
    this.#trust = this.url.secure ? new Trust(client, this.message, this.url, error => { this.#refuseConnection(error); }) : null;
    this.#prepareMessage();
    this.on({
      'network-event': (event: GioTypes.SocketClientEvent, stream: GioTypes.IOStream | null) => {
        if (stream) this.#onNetworkEvent(event, stream);
      },
      'got-headers': () => { this.#onHeaders(); },
    });
    if (this.#trust) this.on({ ...this.#trust.handlers, 'notify::remote-address': () => { this.#watchTunnel(); } });
  }

  /** Has `attempt` send an exchange, and again for each challenge that can be answered. Redirects are the caller's. */
  static async make<T>(client: Client, plan: Plan, attempt: (exchange: Exchange) => Promise<T>): Promise<T> {
    const answers: Answers = {};
    for (;;) {
      try {
        return await attempt(new Exchange(client, plan, answers));
      } catch (error) {
        if (error !== CHALLENGED) throw error;
      }
    }
  }

  get status(): number {
    // get_status() throws on GJS for a status that Soup.Status lacks, such as 429.
    return this.message.status_code;
  }

  get aborted(): boolean {
    return this.#aborter.aborted;
  }

  setBody(body: GLibTypes.Bytes): void {
    const set = (): void => { this.message.set_request_body_from_bytes(null, body); };
    set();
    // libsoup forgets the body when it sends again on a stale connection.
    this.on({ restarted: set });
  }

  /** Handlers on the message, until `send` settles. */
  on(handlers: Parameters<typeof connectAll>[1]): void {
    this.#cleanUps.push(connectAll(this.message, handlers));
  }

  /** Ends `send` with `reason`, unless it has been ended already. */
  abort(reason: unknown): void {
    this.#aborter.abort(reason);
  }

  /** If this resolves, call `release` once the connection has been given back. */
  async send<T>(start: Start<GioTypes.Cancellable, GioTypes.AsyncResult>, finish: (result: GioTypes.AsyncResult) => T, discard: (value: T) => void): Promise<T> {
    try {
      this.#cleanUps.push(watch({ signal: this.#plan.signal }, reason => { this.abort(reason); }));
      this.#releases.push(this.#client.pool.use(this.message));
      return await bridge((cancellable, done) => {
        start(cancellable, done);
        // Queueing has run the session's features. Nothing is sent before the next iteration.
        this.#watchStart();
      }, result => this.#fromOrigin(finish(result), discard), { signal: this.#aborter, discard });
    } catch (thrown) {
      const isOurs = this.#aborter.aborted || !(thrown instanceof TureenError);
      const error = isOurs ? thrown : explain(thrown, this.message, this.url, this.#trust?.askedForCertificate ?? false);
      this.release(error);
      throw error;
    } finally {
      for (const socket of this.#unfinished) cutSocket(socket);
      for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
    }
  }

  /** `failure` is what the request has ended with, if anything. */
  release(failure?: unknown): void {
    for (const release of this.#releases.splice(0)) release();
    // The second is that of AbortSignal.timeout.
    const { code, name } = Object(failure) as { code?: unknown; name?: unknown };
    if (code === 'timeout' || name === 'TimeoutError') this.#client.pool.dropIdle();
  }

  /** Reads the reply's headers. A policy in them is learned if the certificate was good (RFC 6797, 8.1). */
  readHeaders(): void {
    const headers = this.headers = Headers.read(this.message.get_response_headers());
    if (!this.url.secure || !headers.has('strict-transport-security') || this.message.get_tls_peer_certificate_errors() !== 0) return;
    const policy = HSTSPolicy.fromResponse({ url: this.url.origin.replace(/^ws/, 'http'), headers });
    if (policy) this.#client.hsts?.learn(policy);
  }

  /** Whether the reply is a challenge that the program answers itself, by way of the session's `native`. */
  isAnsweredNatively(): boolean {
    if (this.status !== CHALLENGE && this.status !== PROXY_CHALLENGE) return false;
    const signal = GObject.signal_lookup('authenticate', runtime.typeOf(this.message) as never);
    return GObject.signal_has_handler_pending(this.message, signal, 0, false);
  }

  #prepareMessage(): void {
    const { message } = this;
    const { userAgent } = this.#client;
    const { headers, anonymous } = this.#plan;
    // Timestamps tell how far a failed request got, where node-gtk loses the error's domain.
    message.add_flags(Soup.MessageFlags.NO_REDIRECT | Soup.MessageFlags.COLLECT_METRICS);
    // Or a login that libsoup knows would go in place of this request's own.
    message.add_flags(Soup.MessageFlags.DO_NOT_USE_AUTH_CACHE);
    // It would learn over a connection with certificate errors, and on Node it may not see an override.
    this.#disable('SoupHSTSEnforcer');
    if (anonymous) this.#disable('SoupCookieJar');

    const native = message.get_request_headers();
    headers.writeTo(native);
    if (userAgent !== null && !headers.has('user-agent')) native.append('User-Agent', userAgent);
    if (!headers.has('accept')) native.append('Accept', '*/*');
    if (this.#answers.origin) native.replace('Authorization', this.#answers.origin(message));
  }

  #disable(feature: string): void {
    // A type that nothing has used yet has no GType.
    const type = GObject.type_from_name(feature) as ReturnType<typeof GObject.type_from_name> | null;
    if (type) this.message.disable_feature(type);
  }

  /** What has to wait until the request has its connection. Most need nothing, and are spared the signal. */
  #watchStart(): void {
    const { cookies, pool, proxy } = this.#client;
    const cookie = cookies ? this.#plan.headers.getAll('cookie').join('; ') : '';
    if (cookie !== '') this.on({ starting: () => { this.#keepCookie(cookie); } });
    if (proxy.hasLogin && !this.url.secure) this.on({ starting: () => { proxy.authorize(this.message); } });
    if (this.#outlastsIoTimeout()) this.on({ starting: () => { this.#liftTimeout(pool.socketOf(this.message)); } });
  }

  #outlastsIoTimeout(): boolean {
    const { timeout } = this.#plan;
    return timeout !== undefined && this.#client.hasDefaultIoTimeout && timeout > this.#client.native.get_timeout() * 1000;
  }

  #liftTimeout(socket: GioTypes.Socket | undefined): void {
    const seconds = socket?.get_timeout() ?? 0;
    if (!socket || seconds === 0) return;
    socket.set_timeout(0);
    this.#releases.push(() => {
      // Not a WebSocket's, which has left the pool.
      if (this.#client.pool.socketOf(this.message) === socket) socket.set_timeout(seconds);
    });
  }

  #onNetworkEvent(event: GioTypes.SocketClientEvent, stream: GioTypes.IOStream): void {
    const socket = socketOf(stream);
    if (!socket) return;
    if (this.#outlastsIoTimeout()) this.#liftTimeout(socket);
    if (event !== Gio.SocketClientEvent.COMPLETE) {
      this.#unfinished.add(socket);
    } else if (!this.#aborter.aborted) {
      this.#unfinished.delete(socket);
      this.#client.pool.add(this.message, socket);
    }
    this.#trust?.onNetworkEvent(event, stream);
  }

  /** The connection must neither carry this request nor stay in the pool. */
  #refuseConnection(error: TureenError): void {
    this.abort(error);
    for (const socket of [...this.#unfinished, this.#client.pool.socketOf(this.message)]) if (socket) cutSocket(socket);
  }

  #watchTunnel(): void {
    const proxy = guardedProxy(this.message.get_remote_address());
    if (!proxy) return;
    this.#cleanUps.push(this.#client.proxy.watchTunnel(this.message, (tunnel, headers) => { this.#answerProxy(tunnel, headers, proxy); }));
  }

  #onHeaders(): void {
    this.readHeaders();
    const { message, status, headers } = this;
    if (status !== CHALLENGE && status !== PROXY_CHALLENGE) return;

    const proxy = status === PROXY_CHALLENGE && !this.url.secure ? guardedProxy(message.get_remote_address()) : null;
    const credentials = status === CHALLENGE && !this.#plan.anonymous && !this.#answers.origin ? this.url.credentials : null;
    const login = credentials && loginFor(message, headers.get('www-authenticate'), credentials);
    if (proxy) {
      this.#answerProxy(message, headers, proxy);
    } else if (login) {
      this.#answers.origin = login;
      this.abort(CHALLENGED);
    } else if (!this.isAnsweredNatively()) {
      // In case its manager sends again, libsoup would first gather the whole body, however long.
      this.#disable('SoupAuthManager');
    }
  }

  #answerProxy(refused: SoupTypes.Message, headers: Headers, address: GioTypes.ProxyAddress): void {
    const { proxy } = this.#client;
    if (!this.#answers.proxy && proxy.learn(refused, headers, address)) {
      this.#answers.proxy = true;
      this.abort(CHALLENGED);
      return;
    }
    proxy.forget();
    const why = this.#answers.proxy ? 'refused its user name and password' : 'asks for a kind of login other than Basic and Digest';
    this.abort(new TureenError('connection', `The proxy ${why}, with status ${PROXY_CHALLENGE}`, { status: PROXY_CHALLENGE }));
  }

  #fromOrigin<T>(value: T, discard: (value: T) => void): T {
    if (!isTunnelRefusal(this.message, this.url)) return value;
    discard(value);
    throw new TureenError('connection', 'no tunnel');
  }

  /** The jar replaces the whole header when the request starts. */
  #keepCookie(cookie: string): void {
    const native = this.message.get_request_headers();
    const fromJar = Headers.read(native).get('cookie');
    if (fromJar !== cookie) native.replace('Cookie', fromJar ? `${fromJar}; ${cookie}` : cookie);
  }
}
