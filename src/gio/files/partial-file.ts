import type GioTypes from '@girs/gio-2.0';
import type { AbortSignalLike } from '../../base/abort.js';
import { ByteBuffer } from '../../base/bytes.js';
import { attempt, ignore } from '../../base/errors.js';
import { CHUNK_SIZE } from '../../base/io.js';
import { Gio, GLib } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as disk from './disk.js';

/** Returns the file that writing to `given` would change, and its permissions if it exists. */
async function inspect(given: GioTypes.File): Promise<[GioTypes.File, number?]> {
  const file = await disk.followLinks(given);
  const info = await disk.infoOf(file);
  if (!info) return [file];
  if (info.get_file_type() !== Gio.FileType.REGULAR) {
    throw new TureenError('storage', `${file.get_parse_name()} is not a regular file`);
  }
  return [file, info.get_attribute_uint32('unix::mode') & 0o777];
}

export const isPartial = (path: string): boolean => /\/\.tureen-[\da-f-]{36}\.part/.test(path);

/**
 * A temporary file that lies beside its target, and replaces the target when it is complete.
 * `Gio.File.replace` would write straight to a target that does not exist yet.
 */
export class PartialFile {
  /** The number of bytes so far. Code that writes directly to `stream` must add its own. */
  size = 0;
  readonly stream: GioTypes.FileOutputStream;
  readonly #target: GioTypes.File;
  readonly #file: GioTypes.File;
  readonly #mode: number | undefined;
  /** One buffer is filled while the other is written. */
  #buffers: [ByteBuffer, ByteBuffer] = [new ByteBuffer(), new ByteBuffer()];
  #writing: Promise<unknown> = Promise.resolve();

  private constructor(
    target: GioTypes.File,
    file: GioTypes.File,
    stream: GioTypes.FileOutputStream,
    mode: number | undefined,
  ) {
    this.#target = target;
    this.#file = file;
    this.stream = stream;
    this.#mode = mode;
  }

  /** Without `wantedMode`, the target keeps its permissions. */
  static async beside(given: GioTypes.File, wantedMode?: number): Promise<PartialFile> {
    const [target, oldMode] = await inspect(given);
    const mode = wantedMode ?? oldMode;
    const folder = target.get_parent() ?? target;
    const file = folder.get_child(`.tureen-${GLib.uuid_string_random()}.part`);
    const flags = mode ? Gio.FileCreateFlags.PRIVATE : Gio.FileCreateFlags.NONE;
    try {
      return new PartialFile(target, file, await disk.createSynced(file, flags), mode);
    } catch (error) {
      await disk.remove(file);
      throw error;
    }
  }

  async append(chunk: Uint8Array): Promise<void> {
    this.size += chunk.length;
    this.#buffers[0].append(chunk);
    if (this.#buffers[0].length >= CHUNK_SIZE) await this.#flush();
  }

  /** Resolves when all that was appended has been written to `stream`. */
  async settle(): Promise<void> {
    await this.#flush();
    await this.#writing;
  }

  async clear(): Promise<void> {
    if (this.size === 0) return;
    await this.#writing;
    this.size = this.#buffers[0].length = 0;
    attempt('storage', 'Cannot start the download again', () => {
      this.stream.seek(0, GLib.SeekType.SET, null);
      this.stream.truncate(0, null);
    });
  }

  /** Syncs the file to the disk, and then replaces the target, unless the signal has aborted. */
  async commit(signal: AbortSignalLike): Promise<void> {
    await this.settle();
    await disk.close(this.stream);
    if (this.#mode) await disk.setMode(this.#file, this.#mode);
    if (signal.aborted) throw signal.reason;
    await disk.move(this.#file, this.#target);
  }

  async discard(): Promise<void> {
    await this.#writing.catch(ignore);
    await disk.close(this.stream).catch(ignore);
    await disk.remove(this.#file);
  }

  async #flush(): Promise<void> {
    await this.#writing;
    const [full, free] = this.#buffers;
    this.#buffers = [free, full];
    free.length = 0;
    this.#writing = disk.writeAll(this.stream, full.bytes);
    // A failure is seen when the write is next awaited.
    this.#writing.catch(ignore);
  }
}
