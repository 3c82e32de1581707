import { Aborter } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { GObject } from '../../base/libraries.js';
import { ownContext } from '../../base/lifetime.js';
import { TureenError } from '../../runtime/error.js';
import { type RequestHeadersInit, headerValue, RequestHeaders } from '../fields.js';
import { Soup } from '../library.js';
import { parseUrl, type UrlLike } from '../url.js';
import type { BuiltInLayer, ClientState } from './types.js';

export interface ClientSettings {
  /** The URL that relative URLs resolve against, as links in a page do. */
  baseUrl?: UrlLike;
  headers?: RequestHeadersInit;
  /** The User-Agent header, or false to send none. The default is `Tureen`. */
  userAgent?: string | false;
  /** The path of a Unix socket, to which every request then goes. */
  socketPath?: string;
  /** The largest decoded body to hold in memory, in bytes. The default is 128 MiB. */
  maxBodySize?: number;
  /** The seconds that a request may go without progress, or 0 for no limit. The default is 60. */
  ioTimeout?: number;
}

/** The state of each HttpClient, or null once it is destroyed. */
export const clients = new WeakMap<object, ClientState | null>();

export function clientOf(session: object): ClientState {
  const client = clients.get(session);
  if (client === undefined) throw check.mismatch('session', 'an HttpClient', session);
  if (!client) throw new TureenError('invalid-state', 'The session is destroyed');
  return client;
}

export const checkBodySize = (value: unknown): number =>
  check.integer('maxBodySize', value, 0, 2 ** 31 - 1);

/** Puts the steps of `layers` in front of the client's existing steps. */
export function addLayers(client: ClientState, layers: BuiltInLayer[]): void {
  for (const layer of layers.sort((a, b) => a.place - b.place).reverse()) {
    const [step, next] = [layer.attach(client), client.send];
    if (step) client.send = request => step(request, next);
  }
}

export function newClient(
  settings: ClientSettings,
  layers: BuiltInLayer[],
  properties?: object,
): ClientState {
  const { baseUrl, socketPath, userAgent = 'Tureen' } = settings;
  const agent = userAgent === false ? undefined : headerValue('userAgent', userAgent);
  const native = new Soup.Session({
    max_conns: 64,
    max_conns_per_host: 8,
    timeout: check.integer('ioTimeout', settings.ioTimeout ?? 60, 0, 2_000_000),
    ...properties,
  });
  const client: ClientState = {
    native,
    socketPath,
    baseUrl: baseUrl === undefined ? undefined : parseUrl(baseUrl),
    headers: new RequestHeaders(settings.headers),
    defaults: new RequestHeaders({ 'User-Agent': agent, 'Accept': '*/*' }),
    maxBodySize: settings.maxBodySize ?? 128 * 1024 * 1024,
    known: [],
    hooks: [],
    signal: new Aborter(),
    messages: new Set(),
    slots: new Set(),
    waiting: new Map(),
    hasOwnIoTimeout: settings.ioTimeout !== undefined,
    onExpose: [],
    send: request => request.transport(request),
  };
  addLayers(client, layers);
  // libsoup's own authentication would retry a wrong proxy password forever.
  for (const kind of client.hasLogins ? [] : ['SoupAuthBasic', 'SoupAuthDigest']) {
    native.remove_feature_by_type(GObject.type_from_name(kind));
  }
  native.add_feature(new Soup.WebsocketExtensionManager());
  ownContext();
  return client;
}
