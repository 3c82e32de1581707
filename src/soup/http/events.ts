import { type ByteSource, checkLinesOptions, lines, type LinesOptions } from '../../gio/lines.js';
import { TureenError } from '../../runtime/error.js';
import type { Response } from './response.js';

export interface ServerSentEvent {
  /** `message` unless the server names another. */
  type: string;
  data: string;
  /** The last ID that the server has sent, or empty. */
  id: string;
}

async function* parse(
  source: ByteSource,
  text: AsyncIterable<string>,
  limit: number,
): AsyncGenerator<ServerSentEvent, void> {
  if ('hstsEnforced' in source) await (source as Response).requireOk();
  let [type, data, id] = ['', '', ''];
  for await (const line of text) {
    const [, field, value = ''] = /^([^:]*):? ?(.*)/s.exec(line) ?? [];
    if (line === '') {
      if (data !== '') yield { type: type || 'message', data: data.slice(0, -1), id };
      type = data = '';
    } else if (field === 'data') {
      data += `${value}\n`;
      if (data.length > limit) {
        throw new TureenError('too-big', `An event is longer than ${limit}. Raise maxLineLength`);
      }
    } else if (field === 'event') {
      type = value;
    } else if (field === 'id' && !value.includes('\0')) {
      id = value;
    }
  }
}

/**
 * The events of a `text/event-stream`, as the HTML standard parses it. A reply whose status is not
 * from 200 to 299 fails with `http`. `maxLineLength` also bounds an event.
 */
export function serverSentEvents(
  source: ByteSource,
  options: LinesOptions = {},
): AsyncGenerator<ServerSentEvent, void> {
  return parse(source, lines(source, options), checkLinesOptions(options));
}
