// Implements the body methods that Request and Response share.

import { copyOf, encode, join } from '../../../base/bytes.js';
import { type Binary, bytesOf } from '../../../base/check.js';
import { mimeTypeIn, serialize } from '../../../soup/mime.js';
import { defineInterface, isObject, toText } from '../../idl.js';
import { Blob, contentOf, streamOf } from './blob.js';
import { FormData } from './form-data.js';
import type { Headers } from './headers.js';
import { decodeMultipart, decodeWithBom, encodeMultipart } from './multipart.js';
import { TextDecoder } from './packages/decoding.js';
import { ReadableStream } from './packages/streams.js';
import { URLSearchParams } from './packages/url.js';

/** An async iterable is accepted in place of a stream. Node accepts one too. */
export type BodyInit =
  | string
  | Binary
  | Blob
  | FormData
  | URLSearchParams
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array | string>;

export interface Content {
  stream: ReadableStream<Uint8Array>;
  /** The body's bytes, which are absent if the body was given as a stream. */
  bytes?: Uint8Array;
}

/** Whether a stream has been read or cancelled. The standard has no public way to ask this. */
const isDisturbed = (stream: object): boolean => Reflect.get(stream, '_disturbed') === true;

export const isUnusable = (content: Content | null): boolean =>
  content !== null && (content.stream.locked || isDisturbed(content.stream));

export const contentFrom = (bytes: Uint8Array): Content => ({ stream: streamOf(bytes), bytes });

async function* encoded(chunks: AsyncIterable<unknown>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) yield bytesOf(chunk) ?? encode(toText(chunk));
}

function extract(init: unknown): [Content, type?: string] {
  if (init instanceof ReadableStream) {
    const content = { stream: init as ReadableStream<Uint8Array> };
    if (isUnusable(content)) throw new TypeError('The stream is locked, or has been read');
    return [content];
  }
  if (init instanceof FormData) return extract(encodeMultipart(init));
  if (init instanceof Blob) return [contentFrom(contentOf(init)), init.type];
  if (init instanceof URLSearchParams) {
    return [contentFrom(encode(toText(init))), 'application/x-www-form-urlencoded;charset=UTF-8'];
  }
  const bytes = bytesOf(init);
  if (bytes) return [contentFrom(new Uint8Array(bytes))];
  if (isObject(init) && Symbol.asyncIterator in init) {
    return [{ stream: ReadableStream.from(encoded(init as AsyncIterable<unknown>)) }];
  }
  return [contentFrom(encode(toText(init))), 'text/plain;charset=UTF-8'];
}

/** Converts `init` to a body, and sets its Content-Type in `headers` unless they have one. */
export function toContent(init: unknown, headers: Headers): Content | null {
  if (init === undefined || init === null) return null;
  const [content, type] = extract(init);
  if (type && !headers.has('content-type')) headers.set('content-type', type);
  return content;
}

/** Splits a body, and returns the branch for a clone. The original keeps the other branch. */
export function tee(content: Content | null): Content | null {
  if (isUnusable(content)) throw new TypeError('The body has been read, or is being read');
  if (!content) return null;
  const [mine, theirs] = content.stream.tee();
  content.stream = mine;
  return { ...content, stream: theirs };
}

/** The key of a body's content. */
export const CONTENT = Symbol('content');

export abstract class Body {
  /** @internal */
  protected [CONTENT]: Content | null = null;

  abstract get headers(): Headers;

  get body(): ReadableStream<Uint8Array> | null {
    return this[CONTENT]?.stream ?? null;
  }

  get bodyUsed(): boolean {
    return this[CONTENT] !== null && isDisturbed(this[CONTENT].stream);
  }

  async bytes(): Promise<Uint8Array> {
    return await this.#gather();
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    return (await this.#gather()).buffer as ArrayBuffer;
  }

  async text(): Promise<string> {
    return new TextDecoder().decode(await this.#gather());
  }

  async json(): Promise<unknown> {
    return JSON.parse(new TextDecoder().decode(await this.#gather()));
  }

  async blob(): Promise<Blob> {
    const bytes = await this.#gather();
    const type = mimeTypeIn(this.headers.get('content-type'));
    return new Blob([bytes], { type: type ? serialize(type) : '' });
  }

  async formData(): Promise<FormData> {
    const bytes = await this.#gather();
    const type = mimeTypeIn(this.headers.get('content-type'));
    if (type?.essence === 'multipart/form-data') {
      return decodeMultipart(bytes, type.parameters.get('boundary'));
    }
    if (type?.essence !== 'application/x-www-form-urlencoded') {
      throw new TypeError('The Content-Type is not that of a form');
    }
    const form = new FormData();
    // Without the `&`, URLSearchParams would drop a leading question mark.
    const fields = new URLSearchParams(`&${decodeWithBom(bytes)}`);
    fields.forEach((value, name) => form.append(name, value));
    return form;
  }

  /** Reads the whole body into a new buffer. */
  async #gather(): Promise<Uint8Array> {
    const content = this[CONTENT];
    if (isUnusable(content)) throw new TypeError('The body has been read, or is being read');
    const chunks: Uint8Array[] = [new Uint8Array(0)];
    const reader = content?.stream.getReader();
    for (let result; (result = await reader?.read()) && !result.done;) {
      if (!(result.value instanceof Uint8Array)) throw new TypeError('A chunk is not a Uint8Array');
      chunks.push(result.value);
    }
    return copyOf(join(chunks));
  }

  static {
    defineInterface(this, 'Body');
  }
}
