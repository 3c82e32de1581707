// The options that both servers have, and those of their WebSockets.

import type { WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { GLib } from '../../base/libraries.js';
import { Soup } from '../../runtime/soup/library.js';
import { type Credentials, loadCredentials, type TlsOptions } from '../certificates.js';
import { hrefOf, parseUrl } from '../url.js';
import {
  checkProtocols,
  checkSettings,
  type ConnectionSettings,
  SETTINGS,
} from '../websocket/settings.js';
import { type AcceptHook, checkOrigins } from './admission.js';

/** `signal` and `timeout` apply only to starting the server. */
export interface ListenerOptions extends WaitOptions {
  /** The single address to listen on, or a name that resolves to it. The default is `127.0.0.1`. */
  host?: string;
  /** The port to listen on. The default is any free port. */
  port?: number;
  /**
   * The web origins that may connect, or `*` for all. The default is none. A request without an
   * Origin header is always allowed.
   */
  origins?: readonly string[];
  tls?: TlsOptions & { certificate: string; key: string };
}

export interface UpgradeOptions extends ConnectionSettings {
  /** The only path to serve. By default, every path is served. */
  path?: string;
  /** The subprotocols to accept, in order of preference. */
  protocols?: string | readonly string[];
  /**
   * Accepts or refuses a request before the upgrade. It runs after the checks of path and origin.
   */
  accept?: AcceptHook;
  /** Whether to accept permessage-deflate. The default is false. */
  compression?: boolean;
}

export const LISTENER_OPTIONS = ['host', 'port', 'origins', 'tls', 'signal', 'timeout'] as const;

export function upgradeOptions(): (keyof UpgradeOptions)[] {
  return ['path', 'protocols', 'accept', 'compression', ...SETTINGS];
}

export interface ListenerPlan {
  host: string;
  port: number;
  origins: string[];
  credentials: Credentials | null;
}

export interface UpgradePlan {
  path: string | undefined;
  protocols: string[] | null;
  accept: AcceptHook | undefined;
  compression: boolean;
  settings: Required<ConnectionSettings>;
}

export function planListener({ host: given, port, origins, tls }: ListenerOptions): ListenerPlan {
  const host = check.text('host', given ?? '127.0.0.1').replace(/^\[(.*)\]$/, '$1');
  if (host === '') {
    throw invalid('host is empty. To listen on every interface, say "0.0.0.0" or "::"');
  }
  if (tls !== undefined) {
    check.options('tls', tls, ['ca', 'certificate', 'key']);
    check.text('tls.certificate', tls.certificate);
  }
  return {
    host,
    port: check.integer('port', port ?? 0, 0, 65535),
    origins: checkOrigins(origins),
    credentials: tls ? loadCredentials(tls, 'client') : null,
  };
}

function checkPath(path: unknown): string {
  if (!/^\/[^?#]*$/.test(check.text('path', path))) {
    throw invalid(`path must start with "/" and have no query, not ${check.describe(path)}`);
  }
  // Normalise the path as libsoup normalises a request's path, so that the two can be compared.
  return GLib.Uri.parse(
    hrefOf(parseUrl(`ws://host${path as string}`, undefined, ['ws'])),
    Soup.HTTP_URI_FLAGS,
  ).get_path();
}

export function planUpgrades(options: UpgradeOptions): UpgradePlan {
  const { path, accept } = options;
  return {
    path: path === undefined ? undefined : checkPath(path),
    protocols: checkProtocols(options.protocols),
    accept: accept === undefined ? undefined : check.callback('accept', accept),
    compression: check.boolean('compression', options.compression ?? false),
    settings: checkSettings(options),
  };
}
