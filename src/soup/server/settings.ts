// The options that both servers have, and those of their WebSockets.

import type { WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { GLib } from '../../base/libraries.js';
import { Soup } from '../library.js';
import { type Credentials, loadCredentials, type TlsOptions } from '../certificates.js';
import { hrefOf, parseUrl } from '../url.js';
import {
  checkProtocols,
  checkSettings,
  type ConnectionSettings,
  SETTINGS,
} from '../websocket/settings.js';
import { type AcceptHook, checkOrigins } from './admission.js';

/** `signal` and `timeout` cover the start only. */
export interface ListenerOptions extends WaitOptions {
  /** The one address to listen on, or a name for it. `127.0.0.1` by default. */
  host?: string;
  /** By default one that is free. */
  port?: number;
  /**
   * The web origins that may connect, or `*`. None by default. A request without an Origin always
   * may.
   */
  origins?: readonly string[];
  tls?: TlsOptions & { certificate: string; key: string };
}

export interface UpgradeOptions extends ConnectionSettings {
  /** The one path to serve. Any by default. */
  path?: string;
  /** The subprotocols to accept, most wanted first. */
  protocols?: string | readonly string[];
  /**
   * Accepts or refuses a request before the upgrade. It runs after the checks of path and origin.
   */
  accept?: AcceptHook;
  /** Accept permessage-deflate. Off by default. */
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
  // In the spelling in which libsoup reports a request's.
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
