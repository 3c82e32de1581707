// Keeps a jar's cookies in a file. Soup.CookieJarText empties its file to change one cookie, and
// does so on the main thread. Here each write merges the jar's changes into the file's current
// content, so that several processes can share the file, and replaces the file atomically.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { type Aborter, isAborted } from '../../base/abort.js';
import { attempt, callSafely, ignore, orNull } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import { finishBeforeExit } from '../../gio/clean-ups.js';
import * as disk from '../../gio/disk.js';
import { wait } from '../../gio/sleep.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import {
  type Changes,
  cookieOf,
  isExpired,
  isForeign,
  rowKey,
  parseRow,
  rowOf,
  splitLines,
  withChanges,
} from './cookie-rows.js';
import { mayWrite, requireFolder } from './private-file.js';

/** A lock that has not changed for this long was left by a process that has been killed. */
const STALE_LOCK_MS = 4000;
const MOST_MISSES = 10;
const LOCK_RETRY_MS = 10;
/** How long `writeNow` may block while another process holds the lock. */
const LOCK_PATIENCE_MS = 200;

/** The writes of this process that hold a lock. `writeNow` makes them start again. */
const writes = new Set<{ draft: GioTypes.File; isOvertaken: boolean }>();

const lockOf = (path: string): GioTypes.File => Gio.File.new_for_path(`${path}.tureen-lock`);

/** Reads the file synchronously. A missing file counts as empty, and the first write creates it. */
function readNow(path: string): Uint8Array {
  if (!GLib.file_test(path, GLib.FileTest.EXISTS)) {
    requireFolder('cookies', GLib.path_get_dirname(path));
    return new Uint8Array(0);
  }
  if (!GLib.file_test(path, GLib.FileTest.IS_REGULAR) || !mayWrite(path)) {
    throw new TureenError('storage', `${path} is not a regular file that can be written`);
  }
  return attempt('storage', 'Cannot read cookies', () => runtime.readFile(path));
}

/** Returns whether it took the lock. A write of this process could not release it meanwhile. */
function takeLockNow(lock: GioTypes.File): boolean {
  for (let waited = 0; !orNull(() => lock.make_directory(null)); waited++) {
    if (writes.size > 0 || waited === LOCK_PATIENCE_MS) return false;
    GLib.usleep(1000);
  }
  return true;
}

/** Writes the changes synchronously. If `path` is a symbolic link, its target is replaced. */
function writeNow(path: string, changes: Changes): void {
  for (let links = 0; links < 40 && GLib.file_test(path, GLib.FileTest.IS_SYMLINK); links++) {
    path = GLib.file_read_link(path).replace(/^(?!\/)/, () => `${GLib.path_get_dirname(path)}/`);
  }
  requireFolder('cookies', GLib.path_get_dirname(path));
  for (const write of writes) {
    write.isOvertaken = true;
    // Another thread may be about to move the draft over the file.
    orNull(() => write.draft.delete(null));
  }
  const lock = lockOf(path);
  const isLocked = takeLockNow(lock);
  try {
    const bytes = withChanges(readNow(path), changes);
    attempt('storage', 'Cannot store cookies', () =>
      GLib.file_set_contents_full(path, bytes, GLib.FileSetContentsFlags.CONSISTENT, 0o600),
    );
  } finally {
    if (isLocked) orNull(() => lock.delete(null));
  }
}

async function unlock(lock: GioTypes.File): Promise<void> {
  for await (const info of disk.entriesOf(lock)) await disk.remove(lock.get_child(info.get_name()));
  await disk.remove(lock);
}

/**
 * Takes the lock, a folder that also holds the new file. Breaking a stale lock deletes that file,
 * so the lock's old owner can no longer move it into place.
 */
async function takeLock(lock: GioTypes.File): Promise<void> {
  await disk.makeParents(lock);
  for (let misses = 0; ;) {
    try {
      await disk.makeFolder(lock);
      return;
    } catch (error) {
      const info = await disk.infoOf(lock);
      const isStale = info && Math.abs(Date.now() - disk.timeOf(info)) > STALE_LOCK_MS;
      // If the lock is gone now, another writer has most likely just released it.
      if ((!info || isStale) && ++misses > MOST_MISSES) throw error;
      if (isStale) await unlock(lock).catch(ignore);
      await wait(LOCK_RETRY_MS, null);
    }
  }
}

/** Merges `changes` into the file, unless `signal` aborts, since `writeNow` then writes them. */
async function writeChanges(path: string, changes: Changes, signal: Aborter): Promise<void> {
  const file = await disk.followLinks(Gio.File.new_for_path(path));
  const lock = lockOf(file.get_path() as string);
  const draft = lock.get_child(GLib.uuid_string_random());
  const write = { draft, isOvertaken: false };
  const isCurrent = (): boolean => !write.isOvertaken && !signal.aborted;
  await takeLock(lock);
  writes.add(write);
  try {
    const old = (await disk.infoOf(file)) ? await disk.readWhole(file) : new Uint8Array(0);
    const stream = await disk.createSynced(draft, Gio.FileCreateFlags.PRIVATE);
    await disk.writeAll(stream, withChanges(old, changes)).finally(() => disk.close(stream));
    if (isCurrent()) await disk.move(draft, file);
  } catch (error) {
    if (isCurrent()) throw error;
  } finally {
    await unlock(lock).catch(ignore);
    writes.delete(write);
  }
  if (write.isOvertaken && !signal.aborted) await writeChanges(path, changes, signal);
}

/**
 * Fills `jar` from the file, and records the jar's changes until `signal` aborts. Returns a
 * function that writes the unsaved changes. A failed write is logged, and the next write includes
 * its changes.
 */
export function attachFile(
  jar: SoupTypes.CookieJar,
  path: string,
  signal: Aborter,
): () => Promise<void> {
  const lines = splitLines(readNow(path));
  if (isForeign(lines)) {
    throw new TureenError('storage', `${path} is not a cookie file with tabs between its columns`);
  }
  const stored = new Set<string>();
  for (const row of lines.map(parseRow)) {
    if (!row || isExpired(row)) continue;
    stored.add(rowKey(row));
    jar.add_cookie(cookieOf(row));
  }

  const unsaved: Changes = new Map();
  let hasFailed = false;
  let queued: Promise<void> | undefined;
  async function writeUnsaved(): Promise<void> {
    queued = undefined;
    const changes = new Map(unsaved);
    if (changes.size === 0 || signal.aborted) return;
    try {
      await writeChanges(path, changes, signal);
      for (const [key, row] of changes) if (unsaved.get(key) === row) unsaved.delete(key);
      hasFailed = false;
    } catch (error) {
      if (!hasFailed && !isAborted(signal)) runtime.report(error);
      hasFailed = true;
    }
  }
  const save = (): Promise<void> =>
    unsaved.size === 0
      ? Promise.resolve()
      : (queued ??= finishBeforeExit(disk.inTurn(path, writeUnsaved)));

  function onChanged(old: SoupTypes.Cookie | null, fresh: SoupTypes.Cookie | null): void {
    const row = rowOf((fresh ?? old) as SoupTypes.Cookie);
    // A cookie that merely expired here stays in the file: another process may have renewed it.
    if (isExpired(row) || (row.expires === 0 && !stored.has(rowKey(row)))) return;
    stored.add(rowKey(row));
    unsaved.set(rowKey(row), fresh && row);
    // The write waits one main loop turn, so that all the cookies of a reply are saved together.
    void finishBeforeExit(wait(0, signal).then(save, ignore));
  }
  // Only the jar refers to the handler, so a client that is never destroyed can be collected.
  signal.defer(runtime.connect(jar, 'changed', onChanged));
  // The program may exit right after destroying its client, so this last write is synchronous.
  signal.defer(() => {
    if (unsaved.size > 0) callSafely(writeNow, [path, unsaved]);
  });
  return save;
}
