import type SoupTypes from '@girs/soup-3.0';
import { Aborter, WAIT_OPTIONS } from '../../../base/abort.js';
import * as check from '../../../base/check.js';
import { invalid } from '../../../base/errors.js';
import { GObject } from '../../../base/libraries.js';
import { TureenError } from '../../../runtime/error.js';
import { Soup } from '../../../runtime/soup/library.js';
import { headerValue } from '../../fields.js';
import { Headers, type RequestHeadersInit } from '../../headers.js';
import { parseUrl, type UrlLike } from '../../url.js';
import { keepToHttp1, refuseLogins, refuseUntrusted } from './guards.js';
import { followOwnMessages } from './pool.js';
import { statusError } from './reply.js';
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

const REQUEST_OPTIONS = [
  'method',
  'headers',
  'query',
  'body',
  'json',
  'form',
  'redirect',
  'maxBodySize',
];
export const LOGIN_KINDS = ['SoupAuthBasic', 'SoupAuthDigest'];

/**
 * Makes the features that other modules need in every session. They cannot be added on first use:
 * libsoup releases a feature too many times if it is added during a request.
 */
export const sessionFeatures: (() => SoupTypes.SessionFeature)[] = [];

/** The state of each HttpClient, or null once it is destroyed. */
export const clients = new WeakMap<object, ClientState | null>();

export function clientOf(session: object): ClientState {
  const client = clients.get(session);
  if (client === undefined) throw check.mismatch('session', 'an HttpClient', session);
  if (!client) throw new TureenError('invalid-state', 'The client is destroyed');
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
  const ioTimeout = check.integer('ioTimeout', settings.ioTimeout ?? 60, 0, 2_000_000);
  const native = new Soup.Session({
    max_conns: 64,
    max_conns_per_host: 8,
    timeout: ioTimeout,
    ...properties,
  });
  // libsoup's own authentication would retry a wrong proxy password forever.
  for (const kind of LOGIN_KINDS) native.remove_feature_by_type(GObject.type_from_name(kind));
  for (const make of sessionFeatures) native.add_feature(make());
  const client: ClientState = {
    native,
    signal: new Aborter(),
    baseUrl: baseUrl === undefined ? undefined : parseUrl(baseUrl),
    headers: Headers.ofRequest(settings.headers),
    defaults: new Headers({ 'User-Agent': agent, 'Accept': '*/*' }),
    socketPath,
    maxBodySize: settings.maxBodySize ?? 128 * 1024 * 1024,
    ioTimeout,
    hasOwnIoTimeout: settings.ioTimeout !== undefined,
    messages: new Set(),
    lateCancels: new Set(),
    slots: new Set(),
    waiting: new Map(),
    optionNames: [...REQUEST_OPTIONS, ...WAIT_OPTIONS],
    hooks: new Set([refuseLogins, keepToHttp1, refuseUntrusted]),
    onExpose: [],
    send: request => request.transport(request),
    perform: (_request, attempt) => attempt(),
    toBody() {
      throw invalid('A body other than text or a Uint8Array needs withUploads()');
    },
    onMisdirected: ({ request, lifetime }, head) =>
      lifetime.abort(statusError({ request, ...head }, '')),
  };
  addLayers(client, layers);
  client.onExpose.push(() => followOwnMessages(client));
  return client;
}
