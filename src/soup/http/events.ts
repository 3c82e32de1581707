import * as check from '../../base/check.js';
import {
  type ByteSource,
  checkLinesOptions,
  lines,
  type LinesOptions,
} from '../../gio/files/lines.js';
import { beforeReturn } from '../../gio/loops/before-return.js';
import { TureenError } from '../../runtime/error.js';
import type { ReplyHead } from './client/reply.js';
import type { Response } from './fetch/response.js';

export interface ServerSentEvent {
  /** The event's type, which is `message` unless the server names another. */
  type: string;
  data: string;
  /** The last ID that the server has sent, or an empty string. */
  id: string;
}

export interface ServerSentEventsOptions extends LinesOptions {
  /** The last ID of an earlier stream. Events carry this ID until the server sends another. */
  lastEventId?: string;
}

export interface ServerSentEvents extends AsyncGenerator<ServerSentEvent, void> {
  /** The last ID so far, even if it came with no data. */
  readonly lastEventId: string;
  /** The milliseconds that the server has asked its clients to wait before they reconnect. */
  readonly retry: number | undefined;
}

type Position = { -readonly [Key in 'lastEventId' | 'retry']: ServerSentEvents[Key] };

/** The names of an event's fields. A comment has the empty name. */
const FIELDS = ['', 'data', 'event', 'id', 'retry'];

/** Throws for a reply such as a page or JSON, which would otherwise look like an empty stream. */
function refuseOtherType({ status, headers }: Partial<ReplyHead>, isEmpty: boolean): void {
  const type = headers?.get('content-type') ?? null;
  if (
    !status ||
    status === 204 ||
    (type === null ? isEmpty : /^text\/event-stream\b/i.test(type))
  ) {
    return;
  }
  const text = `The reply has no events, and its type is ${check.describe(type)}`;
  throw new TureenError('protocol', text, { status });
}

async function* parseEvents(
  source: ByteSource,
  text: AsyncIterable<string>,
  limit: number,
  position: () => Position,
): AsyncGenerator<ServerSentEvent, void> {
  // The reply of `fetch` may have any status.
  await (source as Partial<Response>).requireOk?.();
  let [type, data, id] = ['', '', position().lastEventId];
  let [hasEvents, hasFields, hasOtherLines] = [false, false, false];
  for await (const line of text) {
    const [, field = '', value = ''] = /^([^:]*):? ?(.*)/s.exec(line) ?? [];
    if (FIELDS.includes(field)) hasFields ||= line !== '';
    else hasOtherLines = true;
    if (line === '') {
      position().lastEventId = id;
      hasEvents ||= data !== '';
      if (data !== '') yield { type: type || 'message', data: data.slice(0, -1), id };
      type = data = '';
    } else if (field === 'data') {
      data += `${value}\n`;
      if (data.length > limit) {
        throw new TureenError(
          'too-big',
          `An event has more than ${limit} characters. Raise maxLineLength`,
        );
      }
    } else if (field === 'event') {
      type = value;
    } else if (field === 'id' && !value.includes('\0')) {
      id = value;
    } else if (field === 'retry' && /^\d+$/.test(value)) {
      position().retry = Number(value);
    }
  }
  // A page's styles or scripts may have a line that looks like a field, such as `:root {`.
  if (hasEvents || (hasFields && !hasOtherLines)) return;
  refuseOtherType(source as Partial<ReplyHead>, !hasOtherLines);
}

/**
 * Parses a `text/event-stream` into events, as the HTML standard does. A reply whose status is not
 * from 200 to 299 fails with `http`. `maxLineLength` also limits the size of an event.
 */
export function serverSentEvents(
  source: ByteSource,
  options: ServerSentEventsOptions = {},
): ServerSentEvents {
  const { lastEventId = '', ...rest } = check.object('options', options);
  const position: Position = {
    lastEventId: check.text('lastEventId', lastEventId),
    retry: undefined,
  };
  const text = lines(source, rest);
  const events = parseEvents(source, text, checkLinesOptions(rest), () => result);
  beforeReturn(events, () => void text.return());
  const result: ServerSentEvents = Object.assign(events, position);
  return result;
}
