import type GioTypes from '@girs/gio-2.0';
import type { AbortSignalLike } from '../../base/abort.js';
import { ByteBuffer } from '../../base/bytes.js';
import { attempt, ignore } from '../../base/errors.js';
import { CHUNK_SIZE } from '../../base/io.js';
import { Gio, GLib } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as disk from './disk.js';

/** A file's `mode`, `uid` and `gid`. */
type Access = Record<string, number>;

/** Returns the file that writing to `given` would change, and who may use it, if it exists. */
async function inspect(given: GioTypes.File): Promise<[GioTypes.File, Access]> {
  const file = await disk.followLinks(given);
  const info = await disk.infoOf(file, 'standard::type,access::can-write,unix::*');
  if (!info) return [file, {}];
  const refusal = (reason: string): Error =>
    new TureenError('storage', `${file.get_parse_name()}: It is ${reason}`);
  if (info.get_file_type() !== Gio.FileType.REGULAR) throw refusal('not a regular file');
  // A rename would replace it all the same.
  if (info.get_attribute_as_string('access::can-write') === 'FALSE') throw refusal('read-only');
  if (!info.has_attribute('unix::uid')) return [file, {}];
  const valueOf = (name: string): number => info.get_attribute_uint32(`unix::${name}`);
  return [file, { mode: valueOf('mode') & 0o777, uid: valueOf('uid'), gid: valueOf('gid') }];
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
  readonly #access: Access;
  /** One buffer is filled while the other is written. */
  #buffers: [ByteBuffer, ByteBuffer] = [new ByteBuffer(), new ByteBuffer()];
  #writing: Promise<unknown> = Promise.resolve();

  private constructor(
    target: GioTypes.File,
    file: GioTypes.File,
    stream: GioTypes.FileOutputStream,
    access: Access,
  ) {
    this.#target = target;
    this.#file = file;
    this.stream = stream;
    this.#access = access;
  }

  /** Without `mode`, the target keeps its permissions. */
  static async beside(given: GioTypes.File, mode?: number): Promise<PartialFile> {
    const [target, access] = await inspect(given);
    if (mode !== undefined) access.mode = mode;
    const folder = target.get_parent() ?? target;
    const file = folder.get_child(`.tureen-${GLib.uuid_string_random()}.part`);
    const flags = 'mode' in access ? Gio.FileCreateFlags.PRIVATE : Gio.FileCreateFlags.NONE;
    try {
      return new PartialFile(target, file, await disk.createSynced(file, flags), access);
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
    const { uid, ...access } = this.#access;
    if ('mode' in access) await disk.setUnix(this.#file, access);
    // Only root may give a file away. In one call, that refusal would lose the group too.
    if (uid !== undefined) await disk.setUnix(this.#file, { uid });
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
