import { decode, join } from '../../base/bytes.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { timeIn } from '../headers.js';
import type { Response } from './response.js';

const EXCERPT_SIZE = 1024;
const EXCERPT_MS = 1000;

/** The milliseconds that a Retry-After header asks for. */
export function retryAfterOf({ headers }: Response): number | undefined {
  const [seconds] = /^\d+$/.exec(headers.get('retry-after') ?? '') ?? [];
  const delay = seconds ? Number(seconds) * 1000 : timeIn(headers, 'retry-after') - Date.now();
  return Number.isNaN(delay) ? undefined : Math.max(delay, 0);
}

/** Rejects with `http` unless the status is from 200 to 299. */
export async function requireOk(response: Response): Promise<void> {
  if (response.ok) return;
  const chunks: Uint8Array[] = [];
  const cancel = runtime.setTimer(EXCERPT_MS, () => response.destroy());
  try {
    for await (const chunk of response.body) {
      chunks.push(chunk);
      if (join(chunks).length >= EXCERPT_SIZE) break;
    }
  } catch {
    // The status is the failure, whatever becomes of the body.
  }
  cancel();

  const { method, status } = response;
  // A query often holds a key.
  const url = response.url.replace(/\?.*/, '');
  const body = decode(join(chunks).subarray(0, EXCERPT_SIZE));
  const message = `${method} ${url} gave ${status}: ${JSON.stringify(body.slice(0, 200))}`;
  const retryAfter = retryAfterOf(response);
  throw new TureenError('http', message, { status, method, url, body, retryAfter });
}
