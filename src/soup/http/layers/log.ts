import * as check from '../../../base/check.js';
import { callSafely } from '../../../base/errors.js';
import { TureenError } from '../../../runtime/error.js';
import { nameOf } from '../client/reply.js';
import type { BuiltInLayer, Next, Reply, Request } from '../client/types.js';
import { LOG } from './places.js';

declare const console: { log(line: string): void };

/** Hides a query field's value. A field with no name or a long name may be secret as a whole. */
const hideValue = (field: string): string => `${/^[^=]{1,40}=(?!=|$)/.exec(field)?.[0] ?? ''}…`;

function lineOf(request: Request): string {
  const { query } = request.url;
  return nameOf(request) + (query ? `?${query.split('&').map(hideValue).join('&')}` : '');
}

/**
 * Logs a line for each request and each reply, including redirects and retries. A line shows the
 * method and the URL, but no password, query value, header or body.
 */
export function withLog(
  write: (line: string) => unknown = line => console.log(line),
): BuiltInLayer {
  check.callback('write', write);
  async function step(request: Request, next: Next): Promise<Reply> {
    const [line, start] = [lineOf(request), Date.now()];
    let isOver = false;
    function end(outcome: string | number): void {
      if (!isOver) callSafely(write, [`← ${outcome} ${line} (${Date.now() - start} ms)`]);
      isOver = true;
    }
    const fail = (error: unknown): void =>
      end(error instanceof TureenError ? error.code : 'aborted');
    callSafely(write, [`→ ${line}`]);
    request.lifetime.defer(() => fail(request.lifetime.reason));
    try {
      const reply = await next(request);
      end(reply.status);
      return reply;
    } catch (error) {
      fail(error);
      throw error;
    }
  }
  return { place: LOG, attach: () => step };
}
