import * as check from '../../base/check.js';
import type { ByteSource } from '../../gio/files/byte-source.js';
import {
  checkLinesOptions,
  type LineParser,
  type LinesOptions,
  parseLines,
} from '../../gio/files/lines.js';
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

class EventParser implements LineParser<ServerSentEvent> {
  /** The parser keeps this object up to date. */
  position: Position;
  readonly #source: ByteSource;
  readonly #limit: number;
  #type = '';
  #data: string | null = null;
  #id: string;
  #hasEvents = false;
  #hasFields = false;
  #hasOtherLines = false;

  constructor(source: ByteSource, limit: number, lastEventId: string) {
    this.#source = source;
    this.#limit = limit;
    this.#id = lastEventId;
    this.position = { lastEventId, retry: undefined };
  }

  /** The reply of `fetch` may have any status. */
  begin(): Promise<unknown> | undefined {
    return (this.#source as Partial<Response>).requireOk?.();
  }

  parse(line: string): ServerSentEvent | undefined {
    if (line === '') return this.#endEvent();
    const colon = line.indexOf(':');
    const field = colon < 0 ? line : line.slice(0, colon);
    const value = colon < 0 ? '' : line.slice(colon + (line[colon + 1] === ' ' ? 2 : 1));
    if (this.#hasEvents || FIELDS.includes(field)) this.#hasFields = true;
    else this.#hasOtherLines = true;

    if (field === 'data') this.#addData(value);
    else if (field === 'event') this.#type = value;
    else if (field === 'id' && !value.includes('\0')) this.#id = value;
    else if (field === 'retry' && /^\d+$/.test(value)) this.position.retry = Number(value);
    return undefined;
  }

  finish(): void {
    // A page's styles or scripts may have a line that looks like a field, such as `:root {`.
    if (this.#hasEvents || (this.#hasFields && !this.#hasOtherLines)) return;
    refuseOtherType(this.#source as Partial<ReplyHead>, !this.#hasOtherLines);
  }

  #addData(value: string): void {
    this.#data = this.#data === null ? value : `${this.#data}\n${value}`;
    if (this.#data.length < this.#limit) return;
    const text = `An event has more than ${this.#limit} characters. Raise maxLineLength`;
    throw new TureenError('too-big', text);
  }

  #endEvent(): ServerSentEvent | undefined {
    const data = this.#data;
    const type = this.#type || 'message';
    this.position.lastEventId = this.#id;
    this.#type = '';
    this.#data = null;
    if (data === null) return undefined;
    this.#hasEvents = true;
    return { type, data, id: this.#id };
  }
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
  const limit = checkLinesOptions(rest);
  const parser = new EventParser(source, limit, check.text('lastEventId', lastEventId));
  const events = Object.assign(parseLines(source, rest, parser), parser.position);
  parser.position = events;
  return events;
}
