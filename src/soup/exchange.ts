import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import type SoupTypes from '@girs/soup-3.0';
import {
  Aborter, type AbortSignalLike, bridge, callSafely, connectAll, Gio, GLib, runtime, type Start, TureenError, watch,
} from '../gio/core.js';
import { Headers } from './headers.js';
import type { HSTSEnforcer } from './hsts/enforcer.js';
import { HSTSPolicy } from './hsts/policy.js';
import { peerText, Soup } from './library.js';
import { cut, socketOf } from './streams.js';
import { type CertificateProblem, problemsOf, requireTls } from './tls.js';
import { secured, type Url } from './url.js';

export interface UntrustedCertificate {
  host: string;
  /** PEM text. */
  certificate: string;
  problems: CertificateProblem[];
}

/** What a request needs of its Session. */
export interface Client {
  native: SoupTypes.Session;
  /** Aborts when the session is destroyed. */
  signal: AbortSignalLike;
  hsts: HSTSEnforcer | null;
  certificate: GioTypes.TlsCertificate | null;
  acceptCertificate: ((untrusted: UntrustedCertificate) => boolean) | undefined;
  userAgent: string | undefined;
  cookies: boolean;
  maxBodySize: number;
}

/** One request and the head of its reply. Redirects are the caller's, so each hop is one of these. */
export class Exchange {
  readonly message: SoupTypes.Message;
  /** Where the request goes, once HSTS has had its say. */
  readonly url: Url;
  readonly hstsEnforced: boolean;
  readonly #client: Client;
  readonly #aborter = new Aborter();
  readonly #cleanUps: (() => void)[] = [];
  /** Streams that signals have shown us while connecting. Their wrappers keep their descriptors until a collection. */
  #seen: GioTypes.IOStream[] = [];
  #askedForCertificate = false;

  constructor(client: Client, method: string, url: Url, headers: Headers) {
    this.hstsEnforced = !url.secure && (client.hsts?.willUpgradeHost(url.host) ?? false);
    this.url = this.hstsEnforced ? secured(url) : url;
    if (this.url.secure) requireTls();
    runtime.noteHeavyObject();
    this.#client = client;
    this.message = Soup.Message.new_from_uri(method, this.url.uri);
    // Timestamps tell how far a failed request got, where node-gtk loses the error's domain.
    this.message.add_flags(Soup.MessageFlags.NO_REDIRECT | Soup.MessageFlags.COLLECT_METRICS);
    // Or one URL's credentials would go with every later request to its host, in place of that request's own.
    this.message.add_flags(Soup.MessageFlags.DO_NOT_USE_AUTH_CACHE);
    // It would learn over a connection with certificate errors, and on Node it may not see an override.
    if (client.hsts) this.message.disable_feature(runtime.typeOf(client.hsts.native) as never);

    const native = this.message.get_request_headers();
    headers.writeTo(native);
    if (client.userAgent !== undefined && !headers.has('user-agent')) native.append('User-Agent', client.userAgent);
  }

  get status(): number {
    // get_status() throws on GJS for a status that Soup.Status lacks, such as 429.
    return this.message.status_code;
  }

  setBody(body: GLibTypes.Bytes): void {
    const set = (): void => { this.message.set_request_body_from_bytes(null, body); };
    set();
    // libsoup forgets the body when it sends again, after a challenge or on a stale connection.
    this.on({ restarted: set });
  }

  /** Handlers on the message, until `send` settles. */
  on(handlers: Parameters<typeof connectAll>[1]): void {
    this.#cleanUps.push(connectAll(this.message, handlers));
  }

  /** Ends `send` with `reason`. */
  abort(reason: unknown): void {
    this.#aborter.abort(reason);
  }

  async send<T>(
    start: Start<GioTypes.Cancellable, GioTypes.AsyncResult>, finish: (result: GioTypes.AsyncResult) => T,
    signal: AbortSignalLike, discard: (value: T) => void,
  ): Promise<T> {
    this.#cleanUps.push(watch({ signal }, reason => { this.abort(reason); }));
    try {
      return await bridge((cancellable, done) => {
        const cookie = this.#client.cookies ? this.message.get_request_headers().get_list('Cookie') : null;
        start(cancellable, done);
        // Queueing has run the session's features. Nothing is sent before the next iteration.
        if (cookie) this.#keepCookie(cookie);
        if (this.url.secure) this.#watchTls();
      }, result => this.#fromOrigin(finish(result), discard), { signal: this.#aborter, discard });
    } catch (error) {
      throw this.#aborter.aborted || !(error instanceof TureenError) ? error : this.#explain(error);
    } finally {
      for (const stream of this.#seen) cut(stream);
      for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
    }
  }

  /** The reply's headers. A policy in them is learned if the certificate was good (RFC 6797, 8.1). */
  readHeaders(): ReturnType<typeof Headers.read> {
    const { headers, whole } = Headers.read(this.message.get_response_headers());
    if (this.url.secure && headers.has('strict-transport-security') && this.#problems().length === 0) {
      const policy = HSTSPolicy.fromResponse({ url: `https://${this.url.origin.split('//')[1] ?? ''}`, headers });
      if (policy) this.#client.hsts?.learn(policy);
    }
    return { headers, whole };
  }

  /** libsoup passes off a proxy's refusal to make a tunnel as the origin's reply. */
  #isFromProxy(): boolean {
    return this.url.secure && this.status !== 0 && !this.message.get_tls_peer_certificate();
  }

  #fromOrigin<T>(value: T, discard: (value: T) => void): T {
    if (!this.#isFromProxy()) return value;
    discard(value);
    throw new TureenError('connection', 'no tunnel');
  }

  /** The jar replaces the whole header when the request starts. */
  #keepCookie(cookie: string): void {
    this.on({
      starting: () => {
        const headers = this.message.get_request_headers();
        const fromJar = headers.get_list('Cookie');
        if (fromJar !== cookie) headers.replace('Cookie', fromJar ? `${fromJar}; ${cookie}` : cookie);
      },
    });
  }

  #watchTls(): void {
    const { certificate, acceptCertificate, hsts } = this.#client;
    const { host } = this.url;
    const isKnown = (): boolean => hsts?.willUpgradeHost(host) ?? false;
    // libsoup reads an HTTP/2 body as fast as it comes, however slow its consumer.
    const forceHttp1 = (this.message as Partial<SoupTypes.Message>).set_force_http1?.bind(this.message);
    forceHttp1?.(true);
    this.on({
      'network-event': (event: GioTypes.SocketClientEvent, stream: GioTypes.IOStream | null) => {
        if (!stream) return;
        if (event === Gio.SocketClientEvent.COMPLETE) this.#seen = this.#seen.filter(other => socketOf(other) !== socketOf(stream));
        else this.#seen.push(stream);
        // The same for libsoup 3.2.
        if (!forceHttp1 && event === Gio.SocketClientEvent.TLS_HANDSHAKING) (stream as GioTypes.TlsConnection).set_advertised_protocols(['http/1.1']);
      },
      'request-certificate': () => {
        this.#askedForCertificate = true;
        if (certificate) this.message.set_tls_client_certificate(certificate);
        return certificate !== null;
      },
    });
    if (!acceptCertificate) return;
    this.on({
      'accept-certificate': (peer: GioTypes.TlsCertificate, flags: number) =>
        !isKnown() && callSafely(acceptCertificate, [{ host, certificate: peer.certificate_pem, problems: problemsOf(flags) }]) === true,
      // A connection accepted before the host had a policy may still be in the pool.
      starting: () => {
        if (this.#problems().length > 0 && isKnown()) this.abort(this.#badCertificate());
      },
    });
  }

  #problems(): CertificateProblem[] {
    return problemsOf(this.message.get_tls_peer_certificate_errors());
  }

  #badCertificate(cause?: TureenError['cause']): TureenError {
    return new TureenError('tls', `The certificate of ${this.url.origin} is not trusted: ${this.#problems().join(', ')}`, { cause });
  }

  #reached(stage: 'dns_start' | 'connect_start' | 'tls_start' | 'connect_end'): boolean {
    const metrics = this.message.get_metrics() as unknown as Record<string, () => number | bigint>;
    return Number(metrics[runtime.memberName(`get_${stage}`)]?.()) > 0;
  }

  /** Goes by how far the request got, which both runtimes know, before the GError's domain. */
  #explain({ code, cause, message }: TureenError): TureenError {
    const { origin, host, secure } = this.url;
    const connected = this.#reached('connect_end');
    if (secure) requireTls();
    if (this.#isFromProxy()) return new TureenError('connection', `The proxy refused a tunnel to ${origin} with status ${this.status}`, { cause });
    if (code === 'timeout') return new TureenError(code, `${origin} did not answer in time: ${message}`, { cause });
    if (this.#reached('dns_start') && !this.#reached('connect_start') && !GLib.hostname_is_ip_address(host))
      return new TureenError('dns', `Cannot resolve ${host}: ${message}`, { cause });
    if (this.#reached('tls_start') && !connected)
      return this.#problems().length > 0 ? this.#badCertificate(cause) : new TureenError('tls', `TLS with ${origin} failed: ${message}`, { cause });
    if (this.status !== 0) return new TureenError('protocol', `Bad reply from ${origin}: ${message}`, { cause, status: this.status });
    // From 3.7.1 on, libsoup stops parsing at a second length that differs, before the status is set.
    if (peerText(() => this.message.get_response_headers().get_one('Content-Length')) !== null)
      return new TureenError('protocol', `Bad reply from ${origin}, such as two Content-Length headers: ${message}`, { cause });
    if (this.#askedForCertificate) return new TureenError('tls', `${origin} asked for a client certificate and then hung up: ${message}`, { cause });
    return new TureenError('connection', `${connected ? 'No valid reply from' : 'Cannot connect to'} ${origin}: ${message}`, { cause });
  }
}
