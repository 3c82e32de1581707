// Decides who decompresses a body, and checks the work of libsoup's decoders.

import type GioTypes from '@girs/gio-2.0';
import { orNull } from '../../../base/errors.js';
import { Gio, GObject, typeNameOf } from '../../../base/libraries.js';
import { changed } from '../../../runtime/reliance.js';
import type { Headers } from '../../headers.js';
import { Inflater } from './inflater.js';
import type { Exchange } from './types.js';

const CODING = 'Content-Encoding';

type Filter = GioTypes.FilterInputStream & {
  converter: { base_converter?: GioTypes.Converter | null };
};

/** Finds one of the filters that libsoup has stacked on the connection. */
export const filterIn = (stream: object | undefined, type: string): Filter | undefined =>
  stream && typeNameOf(stream) !== type
    ? filterIn((stream as Filter).base_stream, type)
    : (stream as Filter);

export interface Decoding {
  /** The codings in lower case, without `identity`. */
  readonly name: string;
  readonly inflater?: Inflater;
  /** Puts the header back as it came, once libsoup has chosen its decoders. */
  readonly restore?: () => void;
}

/** Call this when the headers have arrived. It returns undefined if the body is not to be decoded. */
export function chooseDecoding(
  { request, message }: Exchange,
  headers: Headers,
): Decoding | undefined {
  const given = headers.get(CODING);
  if (given === null) return undefined;
  const name = given
    .toLowerCase()
    .split(/[, \t]+/)
    .filter(each => each !== '' && each !== 'identity')
    .join(', ');
  const feature = GObject.type_from_name('SoupContentDecoder');
  const isWanted = request.client.native.get_feature_for_message(feature, message);
  if (!isWanted || !/^[\w, -]+$/.test(name)) return undefined;

  if (/^((x-)?gzip|deflate)$/.test(name)) {
    message.disable_feature(feature);
    // Apache labels a gzip file as if it had compressed that file for the transfer.
    const isFile = /^application\/(x-)?gzip\s*(;|$)/i.test(headers.get('content-type') ?? '');
    const isGzip = name !== 'deflate';
    return isGzip && isFile ? undefined : { name, inflater: new Inflater(isGzip) };
  }

  const setCoding = (value: string): void => message.get_response_headers().replace(CODING, value);
  if (name === given) return { name };
  // libsoup knows the other codings only in lower case.
  setCoding(name);
  return { name, restore: () => setCoding(given) };
}

/** Returns the decompressor. libsoup discards it after the data, or if the first bytes are bad. */
export function decoderIn(stream: GioTypes.InputStream): GioTypes.Converter | null | undefined {
  const wrapper = filterIn(stream, 'GConverterInputStream')?.converter;
  if (wrapper && wrapper.base_converter === undefined) throw changed("libsoup's base-converter");
  return wrapper?.base_converter;
}

/** Returns whether a decompressor is still in the middle of its data. */
export function isUnfinished(decoder: GioTypes.Converter | null | undefined): boolean {
  const empty = decoder && Gio.ConverterInputStream.new(new Gio.MemoryInputStream(), decoder);
  return !!empty && !orNull(() => empty.read_bytes(1, null));
}
