// Stores cache entries. Each is a file named after the hash of its URL, and holds a line of JSON
// and then the decoded body. Format 2 adds `checksum`, `received`, `born` and `untrusted` to the
// JSON of format 1.

import type GioTypes from '@girs/gio-2.0';
import { decode, encode, join } from '../../base/bytes.js';
import { ignore } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import { toNumber } from '../../runtime/numbers.js';
import * as disk from '../../gio/disk.js';
import { Headers } from '../headers.js';
import type { Times } from './freshness.js';

export interface Entry extends Times {
  /** The hash of everything that the request sent, apart from its URL. */
  variant: string;
  /** The server's certificate and its error flags, if the program accepted it despite them. */
  untrusted?: [certificate: string, flags: number];
  headers: Headers;
  body: Uint8Array;
}

export const LARGEST_BODY = 8e6;
const FOLDER_SIZE = 64e6;
/** The bytes added to each entry's size when trimming, which limits the number of entries. */
const ENTRY_WEIGHT = 64e3;
/** These headers describe one transfer, and not the body that is kept. */
const NOT_KEPT = /^(content-(length|encoding)|transfer-encoding|set-cookie|age)$/;

/** Maps each folder to the number of bytes written since it was last trimmed. */
const written = new Map<string, number>();

/**
 * Detects damage, such as the zeros that a power cut leaves. GLib's checksums would block the main
 * loop for a frame or more.
 */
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
  // An entry of format 1 has no checksum. Damage would show as zeros at the end of its body.
  const isSound =
    head.checksum === undefined
      ? body.length === 0 || body.subarray(-4096).some(Boolean)
      : head.checksum === checksumOf(body);
  const isWhole = isSound && headers.get('content-length') === String(body.length);
  return isWhole ? { ...head, headers, body } : undefined;
}

/** Deletes the oldest entries until the folder is within its size limit. */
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

/** Replaces the entry atomically. `trim` eventually deletes a draft left by a killed process. */
async function writeEntry(file: GioTypes.File, { body, ...entry }: Entry): Promise<void> {
  const headers = [...entry.headers].filter(([name]) => !NOT_KEPT.test(name));
  headers.push(['content-length', String(body.length)]);
  const head = encode(`${JSON.stringify({ ...entry, headers, checksum: checksumOf(body) })}\n`);
  const folder = file.get_parent() as GioTypes.File;
  const draft = folder.get_child(`${GLib.uuid_string_random()}.part`);
  try {
    // A disk cleaner may have removed the folder.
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

/** Runs the jobs for one entry in order. A failure is ignored, so it counts as a cache miss. */
const onFile = <T>(
  path: string,
  job: (file: GioTypes.File) => Promise<T>,
): Promise<T | undefined> =>
  disk.inTurn(path, () => job(Gio.File.new_for_path(path))).catch(ignore);

export const loadEntry = (path: string): Promise<Entry | undefined> => onFile(path, readEntry);

export const store = (path: string, entry: Entry): Promise<unknown> =>
  onFile(path, file => writeEntry(file, entry));

export const drop = (path: string): Promise<unknown> => onFile(path, disk.remove);
