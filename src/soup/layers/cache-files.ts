// The entries of a cache. Each is a file named after its URL: a line of JSON, and then the decoded
// body. Format 2 adds `checksum`, `received`, `born` and `untrusted` to the JSON of format 1.

import type GioTypes from '@girs/gio-2.0';
import { decode, encode, join } from '../../base/bytes.js';
import { ignore } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import { toNumber } from '../../runtime/numbers.js';
import * as disk from '../../gio/disk.js';
import { Headers } from '../headers.js';
import type { Times } from './freshness.js';

export interface Entry extends Times {
  /** The hash of all else that the request sent. */
  variant: string;
  /** The server's certificate and its faults, if the program made an exception for it. */
  untrusted?: [certificate: string, flags: number];
  headers: Headers;
  body: Uint8Array;
}

export const LARGEST_BODY = 8e6;
const FOLDER_SIZE = 64e6;
/** What an entry counts for beside its size, which bounds their number. */
const ENTRY_WEIGHT = 64e3;
/** These headers describe one transfer, and not the body that is kept. */
const NOT_KEPT = /^(content-(length|encoding)|transfer-encoding|set-cookie|age)$/;

/** For each folder, the bytes that have been written since it was last trimmed. */
const written = new Map<string, number>();

/** Notices damage, such as the zeros that a power cut leaves. GLib's would take a frame or more. */
function checksumOf(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  let sum = bytes.length;
  for (let at = 0; at < bytes.length;) {
    const isWord = at + 4 <= bytes.length;
    sum = Math.imul(sum ^ (isWord ? view.getInt32(at) : view.getUint8(at)), 0x01000193);
    sum ^= sum >>> 15;
    at += isWord ? 4 : 1;
  }
  return sum;
}

async function readEntry(file: GioTypes.File): Promise<Entry | undefined> {
  const bytes = await disk.readWhole(file);
  const end = bytes.indexOf(10);
  const body = bytes.subarray(end + 1);
  const head = JSON.parse(decode(bytes.subarray(0, end))) as Entry & { checksum?: number };
  const headers = new Headers(head.headers);
  // Without a checksum, the end of the body is where damage would show.
  const isSound =
    head.checksum === undefined
      ? body.length === 0 || body.subarray(-4096).some(Boolean)
      : head.checksum === checksumOf(body);
  const isWhole = isSound && headers.get('content-length') === String(body.length);
  return isWhole ? { ...head, headers, body } : undefined;
}

/** Deletes the oldest entries past the limit. */
async function trim(folder: GioTypes.File): Promise<void> {
  const entries = [];
  for await (const info of disk.entriesOf(folder)) {
    entries.push({
      name: info.get_name(),
      size: toNumber(info.get_size()),
      time: disk.timeOf(info),
    });
  }
  let total = 0;
  for (const { name, size } of entries.sort((a, b) => b.time - a.time)) {
    total += size + ENTRY_WEIGHT;
    if (total > FOLDER_SIZE) await disk.remove(folder.get_child(name));
  }
}

/** Replaces the entry in one step. A draft that a kill leaves behind is trimmed in its time. */
async function writeEntry(file: GioTypes.File, { body, ...entry }: Entry): Promise<void> {
  const headers = [...entry.headers].filter(([name]) => !NOT_KEPT.test(name));
  headers.push(['content-length', String(body.length)]);
  const head = encode(`${JSON.stringify({ ...entry, headers, checksum: checksumOf(body) })}\n`);
  const folder = file.get_parent() as GioTypes.File;
  const draft = folder.get_child(`${GLib.uuid_string_random()}.part`);
  try {
    // A cleaner may have removed the folder.
    await disk.makeParents(draft);
    const stream = await disk.create(draft, Gio.FileCreateFlags.PRIVATE);
    await disk.writeAll(stream, join([head, body])).finally(() => disk.close(stream));
    await disk.move(draft, file);
  } catch {
    // The old entry is outdated, whether or not the new one could be written.
    await Promise.all([draft, file].map(disk.remove));
  }

  const path = folder.get_path() as string;
  const sum = (written.get(path) ?? Infinity) + body.length + ENTRY_WEIGHT;
  written.set(path, sum < LARGEST_BODY ? sum : 0);
  if (sum >= LARGEST_BODY) await trim(folder);
}

/** Work on one entry is done in order. A cache that cannot be read or written is a miss. */
const onFile = <T>(
  path: string,
  job: (file: GioTypes.File) => Promise<T>,
): Promise<T | undefined> =>
  disk.inTurn(path, () => job(Gio.File.new_for_path(path))).catch(ignore);

export const loadEntry = (path: string): Promise<Entry | undefined> => onFile(path, readEntry);

export const store = (path: string, entry: Entry): Promise<unknown> =>
  onFile(path, file => writeEntry(file, entry));

export const drop = (path: string): Promise<unknown> => onFile(path, disk.remove);
