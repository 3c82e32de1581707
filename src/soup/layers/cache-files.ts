// The entries of a cache. Each is a file named after its URL: a line of JSON, and then the decoded
// body. A change of that needs a new name for the folder, or a migration.

import type GioTypes from '@girs/gio-2.0';
import { bridge } from '../../base/bridge.js';
import { decode, encode, join } from '../../base/bytes.js';
import { Gio, GLib } from '../../base/libraries.js';
import { withBytes } from '../../base/lifetime.js';
import * as runtime from '../../runtime/index.js';
import { toNumber } from '../../runtime/numbers.js';
import { Headers } from '../headers.js';

export interface Entry {
  /** The hash of all else that the request sent. */
  variant: string;
  /** Milliseconds since 1970. */
  expires: number;
  headers: Headers;
  body: Uint8Array;
}

export const LARGEST_BODY = 8e6;
const FOLDER_SIZE = 64e6;
/** What an entry counts for beside its size, which bounds their number. */
const ENTRY_WEIGHT = 64e3;
/** They describe one transfer, and not the body that is kept. */
const NOT_KEPT = /^(content-(length|encoding)|transfer-encoding|set-cookie|age)$/;

/** Bytes written since a folder was last trimmed. */
let written = Infinity;

/** Undefined for one that is not whole. */
export async function load(file: GioTypes.File): Promise<Entry | undefined> {
  const [contents] = await bridge(
    (cancellable, done) => file.load_bytes_async(cancellable, done),
    result => file.load_bytes_finish(result),
    {},
  );
  const bytes = runtime.takeBytes(contents);
  const body = bytes.subarray(bytes.indexOf(10) + 1);
  const head = JSON.parse(decode(bytes.subarray(0, bytes.indexOf(10)))) as Entry;
  const headers = new Headers(head.headers);
  return headers.get('content-length') === String(body.length)
    ? { ...head, headers, body }
    : undefined;
}

/** Deletes the oldest entries past the limit. */
function trim(folder: GioTypes.File): void {
  const listing = folder.enumerate_children('standard::name,standard::size,time::*', 0, null);
  const infos: GioTypes.FileInfo[] = [];
  for (let info; (info = listing.next_file(null));) infos.push(info);
  listing.close(null);
  const timeOf = (info: GioTypes.FileInfo): number =>
    toNumber(info.get_attribute_uint64('time::modified'));
  let size = 0;
  for (const info of infos.sort((a, b) => timeOf(b) - timeOf(a))) {
    size += toNumber(info.get_size()) + ENTRY_WEIGHT;
    if (size > FOLDER_SIZE) folder.get_child(info.get_name()).delete(null);
  }
}

export async function store(
  file: GioTypes.File,
  { variant, expires, ...entry }: Entry,
): Promise<void> {
  const { body } = entry;
  const headers = [...entry.headers].filter(([name]) => !NOT_KEPT.test(name));
  headers.push(['content-length', String(body.length)]);
  const head = encode(`${JSON.stringify({ variant, expires, headers })}\n`);
  const flags = Gio.FileCreateFlags.PRIVATE | Gio.FileCreateFlags.REPLACE_DESTINATION;
  const folder = file.get_parent() as GioTypes.File;
  // A cleaner may have removed it.
  GLib.mkdir_with_parents(folder.get_path() as string, 0o700);
  await withBytes(join([head, body]), bytes =>
    bridge(
      (cancellable, done) =>
        file.replace_contents_bytes_async(bytes, null, false, flags, cancellable, done),
      result => file.replace_contents_finish(result),
      {},
    ),
  );
  written += body.length + ENTRY_WEIGHT;
  if (written < LARGEST_BODY) return;
  written = 0;
  trim(folder);
}
