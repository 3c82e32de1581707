import type GioTypes from '@girs/gio-2.0';
import type { AbortSignalLike } from '../base/abort.js';
import { bridge } from '../base/bridge.js';
import { ByteBuffer } from '../base/bytes.js';
import { attempt } from '../base/errors.js';
import { asStorage, callAsync, CHUNK_SIZE, setMode } from '../base/io.js';
import { Gio, GLib } from '../base/libraries.js';
import { withBytes } from '../base/lifetime.js';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';

const nothing = (): void => undefined;

type MoveArguments = Parameters<GioTypes.File['move_async']>;

const MOST_LINKS = 40;
const ATTRIBUTES = 'standard::type,standard::symlink-target,unix::mode';

function infoOf(file: GioTypes.File): Promise<GioTypes.FileInfo | null> {
  const args = [ATTRIBUTES, Gio.FileQueryInfoFlags.NOFOLLOW_SYMLINKS];
  return callAsync<GioTypes.FileInfo>(file, 'query_info', args).catch(() => null);
}

/** Follows links name by name, as the system does. GIO would cancel `..` against a link's name. */
async function realFileOf(path: string): Promise<GioTypes.File> {
  const root = Gio.File.new_for_path('/');
  const names = path.split('/');
  let [file, links] = [root, 0];
  for (let name; (name = names.shift()) !== undefined;) {
    const next = file.resolve_relative_path(name || '.');
    const info = await infoOf(next);
    if (info?.get_file_type() === Gio.FileType.SYMBOLIC_LINK && links++ < MOST_LINKS) {
      const target = info.get_symlink_target() ?? '';
      names.unshift(...target.split('/'));
      if (target.startsWith('/')) file = root;
    } else file = next;
  }
  return file;
}

/** The file that writing to `given` would change, and its permissions if it exists. */
async function inspect(given: GioTypes.File): Promise<[GioTypes.File, number?]> {
  const path = given.get_path();
  const isLink = (await infoOf(given))?.get_file_type() === Gio.FileType.SYMBOLIC_LINK;
  const file = isLink && path ? await realFileOf(path) : given;
  const info = await infoOf(file);
  if (!info) return [file];
  if (info.get_file_type() !== Gio.FileType.REGULAR) {
    throw new TureenError('storage', `${file.get_parse_name()} is no regular file`);
  }
  return [file, info.get_attribute_uint32('unix::mode') & 0o777];
}

async function writeAll(stream: GioTypes.OutputStream, bytes: Uint8Array): Promise<void> {
  for (let offset = 0; offset < bytes.length;) {
    const rest = bytes.subarray(offset);
    offset += Number(await withBytes(rest, piece => callAsync(stream, 'write_bytes', [piece])));
  }
}

/** Replacing a large file takes a while, so not in this thread where that can be helped. */
async function move(from: GioTypes.File, to: GioTypes.File): Promise<void> {
  const flags = Gio.FileCopyFlags.OVERWRITE;
  const method = runtime.memberName('move_async');
  try {
    await bridge(
      (cancellable, done) => {
        const args = [to, flags, GLib.PRIORITY_DEFAULT, cancellable, null, done];
        from.move_async(...(runtime.nativeArguments(from, method, args) as MoveArguments));
      },
      result => from.move_finish(result),
      {},
    );
  } catch (error) {
    if (!(error instanceof TureenError) || error.code !== 'unsupported') asStorage(error);
    attempt('storage', 'Cannot rename the download', () => from.move(to, flags, null, null));
  }
}

/**
 * A temporary file beside its target, which it replaces once it is whole. `Gio.File.replace` would
 * write straight to a target that does not exist yet.
 */
export class PartialFile {
  /** The bytes that it has been given. */
  size = 0;
  readonly #target: GioTypes.File;
  readonly #file: GioTypes.File;
  readonly #stream: GioTypes.FileOutputStream;
  /** One is filled while the other is written. */
  #buffers: [ByteBuffer, ByteBuffer] = [new ByteBuffer(), new ByteBuffer()];
  #writing: Promise<unknown> = Promise.resolve();

  private constructor(
    target: GioTypes.File,
    file: GioTypes.File,
    stream: GioTypes.FileOutputStream,
  ) {
    this.#target = target;
    this.#file = file;
    this.#stream = stream;
  }

  static async beside(given: GioTypes.File): Promise<PartialFile> {
    const [target, mode] = await inspect(given);
    const folder = target.get_parent() ?? target;
    const file = folder.get_child(`.tureen-${GLib.uuid_string_random()}.part`);
    const flags = mode ? Gio.FileCreateFlags.PRIVATE : Gio.FileCreateFlags.NONE;
    const stream = await callAsync<GioTypes.FileOutputStream>(file, 'create', [flags]).catch(
      asStorage,
    );
    if (mode) setMode(file, mode);
    return new PartialFile(target, file, stream);
  }

  async append(chunk: Uint8Array): Promise<void> {
    this.size += chunk.length;
    this.#buffers[0].append(chunk);
    if (this.#buffers[0].length >= CHUNK_SIZE) await this.#flush();
  }

  async clear(): Promise<void> {
    if (this.size === 0) return;
    await this.#writing;
    this.size = this.#buffers[0].length = 0;
    attempt('storage', 'Cannot start the download again', () => {
      this.#stream.seek(0, GLib.SeekType.SET, null);
      this.#stream.truncate(0, null);
    });
  }

  /** Replaces the target, unless the signal has aborted by then. */
  async commit(signal: AbortSignalLike): Promise<void> {
    await this.#flush();
    await this.#writing;
    await callAsync(this.#stream, 'close', []).catch(asStorage);
    if (signal.aborted) throw signal.reason;
    await move(this.#file, this.#target);
  }

  async discard(): Promise<void> {
    // Deleted first, in case the process is about to end.
    await callAsync(this.#file, 'delete', []).catch(nothing);
    await this.#writing.catch(nothing);
    await callAsync(this.#stream, 'close', []).catch(nothing);
  }

  async #flush(): Promise<void> {
    await this.#writing;
    const [full, free] = this.#buffers;
    this.#buffers = [free, full];
    free.length = 0;
    this.#writing = writeAll(this.#stream, full.bytes).catch(asStorage);
    // It is awaited later.
    this.#writing.catch(nothing);
  }
}
