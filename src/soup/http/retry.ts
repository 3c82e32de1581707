import type { Signal } from '../../base/abort.js';
import { wait } from '../../gio/sleep.js';
import { TureenError } from '../../runtime/error.js';
import type { Response } from './response.js';
import { retryAfterOf } from './status.js';

export const IDEMPOTENT = /^(GET|HEAD|OPTIONS|TRACE|PUT|DELETE|QUERY)$/;
const PASSING_STATUSES = [408, 429, 500, 502, 503, 504];
const PASSING_CODES = ['connection', 'dns', 'timeout'];
/** A reply that asks for a longer wait is the caller's to deal with. */
const LONGEST_WAIT_MS = 60_000;

/** From about 300 ms, doubling to 10 s. At random, so that many clients do not return in step. */
const backoff = (tries: number): number => Math.min(200 * 2 ** tries, 5000) * (1 + Math.random());

/** What `use` makes of a response. After a passing failure of either, both run again. */
export async function retrying<T>(
  retries: number,
  signal: Signal,
  send: () => Promise<Response>,
  use: (response: Response) => T | Promise<T>,
): Promise<T> {
  for (let tries = 0; ; tries++) {
    let asked = 0;
    try {
      const response = await send();
      const isPassing = tries < retries && PASSING_STATUSES.includes(response.status);
      asked = isPassing ? (retryAfterOf(response) ?? 0) : 0;
      if (!isPassing || asked > LONGEST_WAIT_MS) return await use(response);
      response.destroy();
    } catch (error) {
      // With a status it is a proxy's refusal of the password.
      const isPassing =
        error instanceof TureenError && PASSING_CODES.includes(error.code) && !error.status;
      if (tries === retries || !isPassing) throw error;
    }
    await wait(Math.max(asked, backoff(tries)), signal);
  }
}
