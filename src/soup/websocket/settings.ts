import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { token } from '../fields.js';

/** The settings of any connection, client or server. */
export interface ConnectionSettings {
  /**
   * The largest message to accept, in bytes, after joining fragments and inflating. The default is
   * 64 MiB.
   */
  maxMessageSize?: number;
  /** How many bytes of received messages may wait for a reader. The default is 64 MiB. */
  maxQueuedBytes?: number;
  /** The seconds between pings. The default, 0, sends no pings. */
  keepaliveInterval?: number;
  /** The seconds that the peer has to answer a ping. The default, 0, sets no limit. */
  keepalivePongTimeout?: number;
  /** Whether GJS may run the main loop during a long burst of messages. The default is true. */
  nestedLoop?: boolean;
}

export const SETTINGS = [
  'maxMessageSize',
  'maxQueuedBytes',
  'keepaliveInterval',
  'keepalivePongTimeout',
  'nestedLoop',
] as const;

const MIB = 1024 * 1024;
/** libsoup's buffers count in 32 bits, and abort the process when they overflow. */
export const LARGEST_MESSAGE = 1024 * MIB;

export function seconds(name: string, value: unknown): number {
  return check.integer(name, value, 0, 1_000_000);
}

/** Checks a size limit. It must not be 0, which libsoup treats as no limit. */
export function size(name: string, value: unknown): number {
  return check.integer(name, value, 1, LARGEST_MESSAGE);
}

export function checkSettings(settings: ConnectionSettings): Required<ConnectionSettings> {
  return {
    maxMessageSize: size('maxMessageSize', settings.maxMessageSize ?? 64 * MIB),
    maxQueuedBytes: check.integer(
      'maxQueuedBytes',
      settings.maxQueuedBytes ?? 64 * MIB,
      1,
      Number.MAX_SAFE_INTEGER,
    ),
    keepaliveInterval: seconds('keepaliveInterval', settings.keepaliveInterval ?? 0),
    keepalivePongTimeout: seconds('keepalivePongTimeout', settings.keepalivePongTimeout ?? 0),
    nestedLoop: check.boolean('nestedLoop', settings.nestedLoop ?? true),
  };
}

/** Returns null instead of an empty list, for which libsoup would send an empty header. */
export function checkProtocols(value: unknown): string[] | null {
  const protocols = check.list(
    'protocols',
    typeof value === 'string' ? [value] : (value ?? []),
    token,
  );
  if (new Set(protocols).size < protocols.length) {
    throw invalid('protocols names a subprotocol twice');
  }
  return protocols.length > 0 ? protocols : null;
}
