// Stores cache entries. Each is a file named after the hash of its URL, and holds a line of JSON
// and then the decoded body. Format 2 adds `checksum`, `received`, `born` and `untrusted` to the
// JSON of format 1. Format 3 has `sum` in place of `checksum`, and may pad the line with spaces.

import type GioTypes from '@girs/gio-2.0';
import { ByteBuffer, decode, encode, join } from '../../../../base/bytes.js';
import { ignore } from '../../../../base/errors.js';
import { Gio, GLib } from '../../../../base/libraries.js';
import * as disk from '../../../../gio/files/disk.js';
import { readWhole } from '../../../../gio/files/read-whole.js';
import { finishBeforeExit } from '../../../../gio/process/clean-ups.js';
import { toNumber } from '../../../../runtime/numbers.js';
import { Headers } from '../../../headers.js';
import type { Times } from './freshness.js';

export interface Entry extends Times {
  /** The hash of everything that the request sent, apart from its URL. */
  variant: string;
  /** The server's certificate and its error flags, if the program accepted it despite them. */
  untrusted?: [certificate: string, flags: number];
  headers: Headers;
  body: Uint8Array;
}

interface Sums {
  sum?: number;
  checksum?: number;
}

const FIRST_SUM = 1;
const ROOM_FOR_DIGITS = 24;
/** A new body is written in blocks of this size. The sum needs a multiple of four. */
const BLOCK_SIZE = 262_144;
const LARGEST_BODY = 8e6;
const FOLDER_SIZE = 64e6;
/** The bytes added to each entry's size when trimming, which limits the number of entries. */
const ENTRY_WEIGHT = 64e3;
/** These headers describe one transfer, and not the body that is kept. */
const NOT_KEPT = /^(content-(length|encoding)|transfer-encoding|set-cookie|age)$/;

/** Maps each folder to the number of bytes written since it was last trimmed. */
const written = new Map<string, number>();

let lastLane = 0;

/** Runs a read or a write in one of two lanes. Each that runs at once costs a thread, and its data. */
const inLane = <T>(job: () => Promise<T>): Promise<T> =>
  disk.inTurn(`cache lane ${(lastLane = 1 - lastLane)}`, job);

/**
 * Detects damage, such as the zeros that a power cut leaves. GLib's checksums would block the main
 * loop for a frame or more.
 */
function checksumOf(bytes: Uint8Array, sum: number): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  for (let at = 0; at < bytes.length;) {
    const isWord = at + 4 <= bytes.length;
    sum = Math.imul(sum ^ (isWord ? view.getInt32(at) : view.getUint8(at)), 0x01000193);
    sum ^= sum >>> 15;
    at += isWord ? 4 : 1;
  }
  return sum;
}

function isSound({ sum, checksum }: Sums, body: Uint8Array): boolean {
  if (sum !== undefined) return sum === checksumOf(body, FIRST_SUM);
  if (checksum !== undefined) return checksum === checksumOf(body, body.length);
  // An entry of format 1 has no checksum. Damage would show as zeros at the end of its body.
  return body.length === 0 || body.subarray(-4096).some(Boolean);
}

async function readEntry(file: GioTypes.File): Promise<Entry | undefined> {
  const bytes = await readWhole(file);
  const end = bytes.indexOf(10);
  const body = bytes.subarray(end + 1);
  const head = JSON.parse(decode(bytes.subarray(0, end))) as Entry & Sums;
  const headers = new Headers(head.headers);
  const isWhole = isSound(head, body) && headers.get('content-length') === String(body.length);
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

/** Trims the folder of `file`, if enough has been written to it since the last time. */
async function noteWritten(file: GioTypes.File, size: number): Promise<void> {
  const folder = file.get_parent() as GioTypes.File;
  const path = folder.get_path() as string;
  const sum = (written.get(path) ?? Infinity) + size + ENTRY_WEIGHT;
  written.set(path, sum < LARGEST_BODY ? sum : 0);
  if (sum >= LARGEST_BODY) await disk.inTurn(path, () => trim(folder));
}

/**
 * A new entry, whose body is written as it arrives. `trim` eventually deletes a draft that a killed
 * process has left.
 */
export class Draft {
  readonly #path: string;
  readonly #head: Omit<Entry, 'body'>;
  readonly #file: GioTypes.File;
  readonly #unwritten = new ByteBuffer();
  #stream: GioTypes.FileOutputStream | undefined;
  #writing: Promise<unknown> = Promise.resolve();
  #size = 0;
  #sum = FIRST_SUM;
  /** The size of the first line, once it has been written with room for any length and sum. */
  #headSize = 0;
  #isOver = false;

  constructor(path: string, head: Omit<Entry, 'body'>) {
    this.#path = path;
    this.#head = head;
    this.#file = Gio.File.new_for_path(`${path}.${GLib.uuid_string_random()}.part`);
  }

  /** Adds to the body. The draft is discarded if the body is too large, or cannot be written. */
  async append(chunk: Uint8Array): Promise<void> {
    if (this.#size + this.#unwritten.length + chunk.length > LARGEST_BODY) await this.discard();
    for (let rest = chunk; !this.#isOver;) {
      const room = BLOCK_SIZE - this.#unwritten.length;
      this.#unwritten.append(rest.subarray(0, room), BLOCK_SIZE);
      if (rest.length < room) return;
      rest = rest.subarray(room);
      this.#writing = inLane(() => this.#writeBlock());
      await this.#writing.catch(() => this.discard());
    }
  }

  /** Replaces the entry atomically. */
  async commit(): Promise<void> {
    const isWhole = !this.#isOver;
    this.#isOver = true;
    await onFile(this.#path, async file => {
      const finishing =
        isWhole && inLane(() => this.#finish().then(() => disk.move(this.#file, file)));
      const isStored = finishing && (await finishing.then(() => true, ignore));
      // The old entry is outdated, whether or not the new one could be written.
      if (!isStored) await Promise.all([this.#remove(), disk.remove(file)]);
      await noteWritten(file, this.#size);
    });
  }

  /** Deletes the draft, unless `commit` has been called. */
  async discard(): Promise<void> {
    if (this.#isOver) return;
    this.#isOver = true;
    await finishBeforeExit(this.#writing.catch(ignore).then(() => this.#remove()));
  }

  async #remove(): Promise<void> {
    if (!this.#stream) return;
    await disk.close(this.#stream).catch(ignore);
    await disk.remove(this.#file);
  }

  #headLine(): Uint8Array {
    const headers = [...this.#head.headers].filter(([name]) => !NOT_KEPT.test(name));
    headers.push(['content-length', String(this.#size)]);
    return encode(JSON.stringify({ ...this.#head, headers, sum: this.#sum }));
  }

  /** Takes the unwritten bytes into the size and the sum. They are valid until the next `append`. */
  #take(): Uint8Array {
    const { bytes } = this.#unwritten;
    this.#unwritten.length = 0;
    this.#size += bytes.length;
    this.#sum = checksumOf(bytes, this.#sum);
    return bytes;
  }

  async #write(bytes: Uint8Array): Promise<void> {
    if (!this.#stream) {
      // A disk cleaner may have removed the folder.
      await disk.makeParents(this.#file);
      this.#stream = await disk.create(this.#file, Gio.FileCreateFlags.PRIVATE);
    }
    await disk.writeAll(this.#stream, bytes);
  }

  async #writeBlock(): Promise<void> {
    if (this.#headSize === 0) {
      this.#headSize = this.#headLine().length + ROOM_FOR_DIGITS;
      await this.#write(encode(`${' '.repeat(this.#headSize)}\n`));
    }
    await this.#write(this.#take());
  }

  async #finish(): Promise<void> {
    const rest = this.#take();
    if (this.#headSize === 0) await this.#write(join([this.#headLine(), encode('\n'), rest]));
    else {
      await this.#write(rest);
      this.#stream?.seek(0, GLib.SeekType.SET, null);
      await this.#write(this.#headLine());
    }
    await disk.close(this.#stream as GioTypes.FileOutputStream);
  }
}

/** Runs the jobs for one entry in order. A failure is ignored, so it counts as a cache miss. */
const onFile = <T>(
  path: string,
  job: (file: GioTypes.File) => Promise<T>,
): Promise<T | undefined> =>
  disk.inTurn(path, () => job(Gio.File.new_for_path(path))).catch(ignore);

export const loadEntry = (path: string): Promise<Entry | undefined> =>
  onFile(path, file => inLane(() => readEntry(file)));

export const drop = (path: string): Promise<unknown> => onFile(path, disk.remove);
