// Runs a test of one of the core's defences twice: on sessions, and on a bare HttpClient.
import { connect, fetch, HttpClient, Session, withTls } from 'tureen';
import { gather, Gio, own, test } from './spec.js';

const decode = chunks =>
  new TextDecoder().decode(Uint8Array.from(chunks.flatMap(chunk => [...chunk])));

/** An HttpClient with a Session's methods. It has no layer, unless the test needs an authority. */
class BareSession extends HttpClient {
  constructor({ proxy, tls, ...options } = {}) {
    super({ ...options, use: tls?.ca ? [withTls(tls)] : [] });
    // This stands for the system's proxy.
    if (proxy) this.native.set_proxy_resolver(Gio.SimpleProxyResolver.new(proxy, null));
  }

  /** Resolves when the headers are in, whatever the status. */
  async fetch(url, options) {
    let reply;
    try {
      reply = await this.stream(url, options);
    } catch (error) {
      if (error.code !== 'http') throw error;
      return { status: error.status, headers: error.headers, text: async () => error.body };
    }
    const text = async () => decode(await gather(reply.body));
    return { ...reply, text, json: async () => JSON.parse(await text()) };
  }

  connect(url, options) {
    return connect(url, { ...options, session: this });
  }
}

/** `body` gets what stands for Tureen's `Session`, `fetch` and `connect`. */
export function coreTest(name, body) {
  test(name, () => body({ Session, fetch, connect }));
  test(`${name} (a bare HttpClient)`, () =>
    body({
      Session: BareSession,
      fetch: (...args) => own(new BareSession()).fetch(...args),
      connect: (...args) => own(new BareSession()).connect(...args),
      isBare: true,
    }));
}
