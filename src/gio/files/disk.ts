// File operations that run off the main thread. They fail with a `storage` error.

import type GioTypes from '@girs/gio-2.0';
import { bridge } from '../../base/bridge.js';
import { attempt, ignore } from '../../base/errors.js';
import { asStorage, callGio } from '../../base/io.js';
import { Gio, GLib } from '../../base/libraries.js';
import { withBytesNow } from '../../base/lifetime.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { toNumber } from '../../runtime/numbers.js';

const MOST_LINKS = 40;
const ATTRIBUTES =
  'standard::name,standard::type,standard::size,standard::symlink-target,unix::mode,time::modified,time::modified-usec';

/** The last job that is queued for each path. */
const lastJobs = new Map<string, Promise<unknown>>();

/** Runs `job` once this process's earlier jobs on `path` have settled. */
export function inTurn<T>(path: string, job: () => Promise<T>): Promise<T> {
  const result = Promise.resolve(lastJobs.get(path)).then(job);
  const last = result.catch(ignore);
  lastJobs.set(path, last);
  void last.then(() => lastJobs.get(path) === last && lastJobs.delete(path));
  return result;
}

/** Resolves when the jobs that are queued for `path` have settled. */
export const afterEarlierJobs = (path: string): Promise<unknown> =>
  Promise.resolve(lastJobs.get(path));

const call = <T>(target: object, name: string, ...args: unknown[]): Promise<T> =>
  callGio<T>(target, name, args).catch(asStorage);

/** Queries a file without following a link. Resolves with null if the query fails. */
export const infoOf = (
  file: GioTypes.File,
  attributes = ATTRIBUTES,
): Promise<GioTypes.FileInfo | null> =>
  call<GioTypes.FileInfo>(
    file,
    'query_info',
    attributes,
    Gio.FileQueryInfoFlags.NOFOLLOW_SYMLINKS,
  ).catch(() => null);

/** Returns whether `error` came about because `file` does not exist. */
export async function isMissing(file: GioTypes.File, error: TureenError): Promise<boolean> {
  // A binding may have lost the code.
  if (!error.cause?.domain) return !(await infoOf(await followLinks(file)));
  return error.matches(Gio.IOErrorEnum, Gio.IOErrorEnum.NOT_FOUND);
}

/** Returns when a file was last modified, in milliseconds since 1970. */
export const timeOf = (info: GioTypes.FileInfo): number =>
  toNumber(info.get_attribute_uint64('time::modified')) * 1000 +
  info.get_attribute_uint32('time::modified-usec') / 1000;

const isLink = (info: GioTypes.FileInfo | null): info is GioTypes.FileInfo =>
  info?.get_file_type() === Gio.FileType.SYMBOLIC_LINK;

/**
 * Resolves symbolic links one path component at a time, as the kernel does. GIO would simplify
 * `link/..` as text, without following the link.
 */
export async function followLinks(given: GioTypes.File): Promise<GioTypes.File> {
  const path = given.get_path();
  if (!path || !isLink(await infoOf(given))) return given;
  const root = Gio.File.new_for_path('/');
  const names = path.split('/');
  let [file, links] = [root, 0];
  for (let name; (name = names.shift()) !== undefined;) {
    const next = file.resolve_relative_path(name || '.');
    const info = await infoOf(next);
    if (isLink(info) && links++ < MOST_LINKS) {
      const target = info.get_symlink_target() ?? '';
      names.unshift(...target.split('/'));
      if (target.startsWith('/')) file = root;
    } else file = next;
  }
  return file;
}

export const create = (file: GioTypes.File, flags: number): Promise<GioTypes.FileOutputStream> =>
  call(file, 'create', flags);

/**
 * Makes a new file whose bytes are on the disk once its stream is closed. GIO syncs only a file
 * that replaces another, so an empty one is made first.
 */
export async function createSynced(
  file: GioTypes.File,
  flags: number,
): Promise<GioTypes.FileOutputStream> {
  await close(await create(file, flags));
  return await call(file, 'replace', null, false, flags);
}

/** The bytes go through a buffer, since `write_bytes_async` keeps them until a garbage collection. */
export async function writeAll(stream: GioTypes.OutputStream, bytes: Uint8Array): Promise<void> {
  if (bytes.length === 0) return;
  const buffered = new Gio.BufferedOutputStream({
    base_stream: stream,
    buffer_size: bytes.length + 1,
    close_base_stream: false,
  });
  withBytesNow(bytes, copy => buffered.write_bytes(copy, null));
  await close(buffered);
  buffered.set_buffer_size(1);
}

export const flush = (stream: GioTypes.OutputStream): Promise<unknown> => call(stream, 'flush');

export const close = (stream: GioTypes.OutputStream): Promise<unknown> => call(stream, 'close');

/** Renames a file over another. It blocks only if the binding cannot call `move_async`. */
export async function move(from: GioTypes.File, to: GioTypes.File): Promise<void> {
  const flags = Gio.FileCopyFlags.OVERWRITE;
  try {
    await bridge(
      (cancellable, done) => {
        const args = [to, flags, GLib.PRIORITY_DEFAULT, cancellable, null, done];
        runtime.invoke(from, 'move_async', args);
      },
      result => from.move_finish(result),
      {},
    );
  } catch (error) {
    if (!(error instanceof TureenError) || error.code !== 'unsupported') asStorage(error);
    attempt('storage', 'Cannot rename a file', () => from.move(to, flags, null, null));
  }
}

/** Deletes a file or an empty folder, if it can. Resolves with true if it did. */
export const remove = (file: GioTypes.File): Promise<unknown> => call(file, 'delete').catch(ignore);

export const makeFolder = (folder: GioTypes.File): Promise<unknown> =>
  call(folder, 'make_directory');

/** Sets attributes such as `mode` and `uid`, as far as the file system and the user's rights allow. */
export function setUnix(file: GioTypes.File, values: Record<string, number>): Promise<unknown> {
  const info = new Gio.FileInfo();
  for (const [name, value] of Object.entries(values)) {
    info.set_attribute_uint32(`unix::${name}`, value);
  }
  return call(file, 'set_attributes', info, Gio.FileQueryInfoFlags.NONE).catch(ignore);
}

/** Creates the missing parent folders of a file, which only their owner may access. */
export async function makeParents(file: GioTypes.File): Promise<void> {
  const folder = file.get_parent();
  if (!folder || (await infoOf(folder))) return;
  await makeParents(folder);
  // Another process may have created the folder meanwhile.
  await makeFolder(folder).catch(ignore);
  await setUnix(folder, { mode: 0o700 });
}

/** Yields the entries of a folder, reading a few in each iteration of the main loop. */
export async function* entriesOf(folder: GioTypes.File): AsyncGenerator<GioTypes.FileInfo> {
  const listing = await call<object>(folder, 'enumerate_children', ATTRIBUTES, 0);
  try {
    for (let infos; (infos = await call<GioTypes.FileInfo[]>(listing, 'next_files', 64)).length;) {
      yield* infos;
    }
  } finally {
    await call(listing, 'close');
  }
}
