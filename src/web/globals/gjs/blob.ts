import { encode, join } from '../../../base/bytes.js';
import { type Binary, bytesOf } from '../../../base/check.js';
import {
  defineInterface,
  itemsOf,
  needArguments,
  toChoice,
  toDictionary,
  toInteger,
  toScalars,
  toText,
} from '../../idl.js';
import { TextDecoder } from './packages/decoding.js';
import { ReadableStream } from './packages/streams.js';

export type BlobPart = string | Binary | Blob;

export interface BlobOptions {
  type?: string;
  endings?: 'transparent' | 'native';
}

const CHUNK_SIZE = 65536;

/** @internal Returns a Blob's own bytes, which the caller must not change. */
export let contentOf: (blob: Blob) => Uint8Array;

/** Returns a byte stream that yields a copy of `bytes` in chunks. */
export function streamOf(bytes: Uint8Array): ReadableStream<Uint8Array> {
  let offset = 0;
  return new ReadableStream({
    type: 'bytes',
    pull(controller) {
      if (offset < bytes.length) controller.enqueue(bytes.slice(offset, (offset += CHUNK_SIZE)));
      if (offset < bytes.length) return;
      controller.close();
      controller.byobRequest?.respond(0);
    },
  });
}

function bytesOfPart(part: unknown, hasNativeEndings: boolean): Uint8Array {
  if (part instanceof Blob) return contentOf(part);
  const bytes = bytesOf(part);
  if (bytes) return new Uint8Array(bytes);
  return encode(hasNativeEndings ? toText(part).replace(/\r\n?/g, '\n') : toText(part));
}

export class Blob {
  readonly #bytes: Uint8Array;
  readonly #type: string;

  constructor(parts: Iterable<BlobPart> = [], options?: BlobOptions) {
    const items = itemsOf(parts);
    if (!items) throw new TypeError('The parts must be a list');
    const { endings = 'transparent', type = '' } = toDictionary(options);
    const isNative = toChoice('endings', endings, ['transparent', 'native']) === 'native';
    this.#bytes = join(items.map(part => bytesOfPart(part, isNative)));
    this.#type = /[^ -~]/.test(type) ? '' : toText(type).toLowerCase();
  }

  get size(): number {
    return this.#bytes.length;
  }

  get type(): string {
    return this.#type;
  }

  slice(start = 0, end = this.size, type = ''): Blob {
    return new Blob([this.#bytes.subarray(toInteger(start), toInteger(end))], { type });
  }

  stream(): ReadableStream<Uint8Array> {
    return streamOf(this.#bytes);
  }

  bytes(): Promise<Uint8Array> {
    return Promise.resolve(this.#bytes.slice());
  }

  arrayBuffer(): Promise<ArrayBuffer> {
    return Promise.resolve(this.#bytes.slice().buffer);
  }

  text(): Promise<string> {
    return Promise.resolve(new TextDecoder().decode(this.#bytes));
  }

  static {
    contentOf = blob => blob.#bytes;
    defineInterface(this, 'Blob');
  }
}

export class File extends Blob {
  readonly #name: string;
  readonly #lastModified: number;

  constructor(
    parts: Iterable<BlobPart>,
    name: string,
    options?: BlobOptions & { lastModified?: number },
  ) {
    needArguments('File', 2, arguments.length);
    super(parts, options);
    const { lastModified = Date.now() } = toDictionary(options);
    this.#name = toScalars(name);
    this.#lastModified = toInteger(lastModified);
  }

  get name(): string {
    return this.#name;
  }

  get lastModified(): number {
    return this.#lastModified;
  }

  static {
    defineInterface(this, 'File');
  }
}
