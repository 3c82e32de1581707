import * as check from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import type { TureenError } from '../../runtime/error.js';
import { exceeds } from './message.js';

/** How a connection ended. */
export interface CloseResult {
  /** The peer's close code: 1005 if its close frame had none, 1006 if no valid one came. */
  code: number;
  reason: string;
  /** Whether the peer sent a valid close frame, with no failure before it. */
  wasClean: boolean;
  /** The failure, which is absent after a clean close and after `destroy()`. */
  error?: TureenError;
}

export type ConnectionType = 'client' | 'server';

export const NORMAL = 1000;
export const GOING_AWAY = 1001;
export const NO_STATUS = 1005;
export const ABNORMAL = 1006;
export const POLICY_VIOLATION = 1008;
export const TOO_BIG = 1009;

export const MAX_REASON_BYTES = 123;

/** RFC 6455 and the IANA registry allow these codes, but libsoup treats them as protocol errors. */
export function isNewerCode(code: number): boolean {
  return code >= 1012 && code <= 1014;
}

function isApplicationCode(code: number): boolean {
  return code >= 3000 && code <= 4999;
}

/** Whether libsoup's close code stands for a valid close frame. */
export function isValidPeerCode(code: number): boolean {
  return (
    (code >= 1000 && code <= 1014 && code !== 1004 && code !== ABNORMAL) || isApplicationCode(code)
  );
}

/** Checks a close code and reason. Returns the code for libsoup, where 1005 means no code. */
export function checkClose(type: ConnectionType, code: number | null, reason: string): number {
  if (exceeds(check.text('The close reason', reason), MAX_REASON_BYTES)) {
    throw invalid(`The close reason can have at most ${MAX_REASON_BYTES} bytes of UTF-8`);
  }
  if (code === null) {
    if (reason !== '') throw invalid('A close reason needs a code');
    return NO_STATUS;
  }
  const standard = [1000, 1001, 1002, 1003, 1007, 1008, 1009, type === 'client' ? 1010 : 1011];
  if (standard.includes(code) || (Number.isInteger(code) && isApplicationCode(code))) return code;
  throw invalid(
    `A ${type} can close with ${standard.join(', ')} or 3000 to 4999, not ${check.describe(code)}`,
  );
}
