import { TextDecoder as Packaged } from '@exodus/bytes/encoding-lite.js';

export interface TextDecoder {
  readonly encoding: string;
  readonly fatal: boolean;
  readonly ignoreBOM: boolean;
  decode(input?: ArrayBuffer | ArrayBufferView, options?: { stream?: boolean }): string;
}

/** Unlike GJS's own TextDecoder, this class supports `{ stream: true }`. */
export const TextDecoder = Packaged as new (
  label?: string,
  options?: { fatal?: boolean; ignoreBOM?: boolean },
) => TextDecoder;
