import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { Aborter } from '../../base/abort.js';
import { encode } from '../../base/bytes.js';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { Gio, GObject } from '../../base/libraries.js';
import { ownContext } from '../../base/lifetime.js';
import { TureenError } from '../../runtime/error.js';
import { type HeadersInit, headerValue, RequestHeaders } from '../fields.js';
import { Soup } from '../library.js';
import { HTTP_SCHEMES, parseUrl, type UrlLike } from '../url.js';
import { followRedirects } from './redirects.js';
import type { BuiltInLayer, Client } from './types.js';

export interface ClientSettings {
  /** What a relative URL resolves against, as a link would. */
  baseUrl?: UrlLike;
  /** For every request; with a `baseUrl`, for those to its origin. */
  headers?: HeadersInit;
  /** `Tureen` by default. False sends none. */
  userAgent?: string | false;
  /** The path of a Unix socket, to which every request then goes. */
  socketPath?: string;
  /** Bytes of a decoded body that may be gathered in memory. 128 MiB by default. */
  maxBodySize?: number;
  /**
   * Seconds that a request may go without any progress. 0 for no limit. By default 60, or its own
   * `timeout` if that is longer.
   */
  ioTimeout?: number;
}

/** A request passes the program's own layers, and then these. */
const ORDER = [
  'Retry',
  'Redirects',
  'Hsts',
  'Cookies',
  'Cache',
  'Proxy',
  'Logins',
  'Tls',
  'Uploads',
];

/** The state of each HttpClient. */
export const clients = new WeakMap<object, Client>();

export function clientOf(session: object): Client {
  const client = clients.get(session);
  if (!client) throw check.mismatch('session', 'an HttpClient', session);
  if (client.signal.aborted) throw new TureenError('invalid-state', 'The session is destroyed');
  return client;
}

export const checkBodySize = (value: unknown): number =>
  check.integer('maxBodySize', value, 0, 2 ** 31 - 1);

/** As `check.options`. An option that belongs to a layer is refused with the name of that. */
export function checkOptions<T extends object>(options: T, known: string[]): T {
  for (const key in check.object('options', options)) {
    const layer = known.includes(key)
      ? null
      : ORDER.find(name => key.startsWith(name.slice(0, 6).toLowerCase()));
    if (layer && options[key] !== undefined) throw invalid(`${key} needs with${layer}() in use`);
  }
  return check.options('options', options, known as never[]);
}

/** GIO would cut a longer path short, and connect to another socket. */
function socketAt(path: string): GioTypes.SocketAddress {
  check.integer('The length of socketPath', encode(check.text('socketPath', path)).length, 1, 107);
  return Gio.UnixSocketAddress.new(path);
}

/** Puts the steps of `layers` in front of those that the client has. */
export function addLayers(client: Client, layers: BuiltInLayer[]): void {
  const placeOf = ({ name }: BuiltInLayer): number => ORDER.indexOf(name.slice(4));
  for (const layer of layers.sort((a, b) => placeOf(a) - placeOf(b)).reverse()) {
    const [step, next] = [layer.attach(client), client.send];
    if (step) client.send = request => step(request, next);
  }
}

/** `properties` are those of the Soup.Session. */
export function newClient(
  settings: ClientSettings,
  layers: BuiltInLayer[],
  properties?: Partial<SoupTypes.Session.ConstructorProps>,
): Client {
  const { baseUrl, socketPath, ioTimeout, userAgent = 'Tureen' } = settings;
  const native = new Soup.Session({
    max_conns: 64,
    max_conns_per_host: 8,
    timeout: check.integer('ioTimeout', ioTimeout ?? 60, 0, 2_000_000),
    ...(socketPath !== undefined && { remote_connectable: socketAt(socketPath) }),
    ...properties,
  });
  const client: Client = {
    native,
    socketPath,
    ioTimeout,
    baseUrl: baseUrl === undefined ? undefined : parseUrl(baseUrl, HTTP_SCHEMES),
    headers: new RequestHeaders(settings.headers),
    userAgent: userAgent !== false && headerValue('userAgent', userAgent),
    maxBodySize: checkBodySize(settings.maxBodySize ?? 128 * 1024 * 1024),
    signal: new Aborter(),
    messages: new Set(),
    known: [
      'method',
      'headers',
      'query',
      'body',
      'json',
      'form',
      'maxBodySize',
      'signal',
      'timeout',
    ],
    send: request => request.transport(request),
  };
  addLayers(client, [...layers, { name: 'withRedirects', attach: () => followRedirects }]);
  // libsoup's own logins would try a proxy's wrong password without end.
  if (!client.hasLogins) native.remove_feature_by_type(GObject.type_from_name('SoupAuthManager'));
  // libsoup takes no feature safely once a request is under way.
  native.add_feature(new Soup.WebsocketExtensionManager());
  ownContext();
  return client;
}
