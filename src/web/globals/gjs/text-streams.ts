import { encode } from '../../../base/bytes.js';
import { defineInterface, toText } from '../../idl.js';
import { TextDecoder } from './packages/decoding.js';
import { type ReadableStream, TransformStream, type WritableStream } from './packages/streams.js';

/** `convert` is given each chunk, and no argument at the end. */
function converting<In, Out extends { length: number }>(
  convert: (...chunk: [In?]) => Out,
): TransformStream<In, Out> {
  const pass = (output: Out, controller: { enqueue(chunk: Out): void }): void => {
    if (output.length > 0) controller.enqueue(output);
  };
  return new TransformStream<In, Out>({
    transform: (chunk, controller) => pass(convert(chunk), controller),
    flush: controller => pass(convert(), controller),
  });
}

type Binary = ArrayBuffer | ArrayBufferView;

export class TextDecoderStream {
  readonly encoding: string;
  readonly fatal: boolean;
  readonly ignoreBOM: boolean;
  readonly readable: ReadableStream<string>;
  readonly writable: WritableStream<Binary>;

  constructor(label?: string, options?: { fatal?: boolean; ignoreBOM?: boolean }) {
    const decoder = new TextDecoder(label, options);
    ({ encoding: this.encoding, fatal: this.fatal, ignoreBOM: this.ignoreBOM } = decoder);
    ({ readable: this.readable, writable: this.writable } = converting<Binary, string>((...chunk) =>
      decoder.decode(chunk[0], { stream: chunk.length > 0 }),
    ));
  }

  static {
    defineInterface(this, 'TextDecoderStream');
  }
}

export class TextEncoderStream {
  readonly encoding = 'utf-8';
  readonly readable: ReadableStream<Uint8Array>;
  readonly writable: WritableStream<string>;
  /** The first half of a surrogate pair that a chunk has ended with. */
  #half = '';

  constructor() {
    ({ readable: this.readable, writable: this.writable } = converting<string, Uint8Array>(
      (...chunk) => (chunk.length > 0 ? this.#encode(toText(chunk[0])) : encode(this.#half)),
    ));
  }

  #encode(chunk: string): Uint8Array {
    const text = this.#half + chunk;
    this.#half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    return encode(text.slice(0, text.length - this.#half.length));
  }

  static {
    defineInterface(this, 'TextEncoderStream');
  }
}
