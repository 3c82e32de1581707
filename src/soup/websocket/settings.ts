import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { token } from '../header-input.js';

/** What can be set on any connection, whoever opens it. */
export interface ConnectionSettings {
  /**
   * The largest message to accept, in bytes, after joining fragments and inflating. 64 MiB by
   * default.
   */
  maxMessageSize?: number;
  /** How many bytes of received messages may wait for a reader. 64 MiB by default. */
  maxQueuedBytes?: number;
  /** Seconds between pings. 0, the default, sends none. */
  keepaliveInterval?: number;
  /** Seconds that the peer has to answer a ping. 0, the default, waits for ever. */
  keepalivePongTimeout?: number;
  /** False keeps GJS from running the main loop's other sources from inside a long burst. */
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

/** Never 0, which libsoup takes for no limit at all. */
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

/** Null for none: libsoup would send an empty header for an empty list. */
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
