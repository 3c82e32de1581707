// Keeps a jar's cookies in a file. Soup.CookieJarText empties its file to change one cookie, on the
// main thread. Here each write merges the jar's changes into what the file holds by then, so that
// several processes can share it, and replaces the file in one step.

import type GioTypes from '@girs/gio-2.0';
import type SoupTypes from '@girs/soup-3.0';
import { type Aborter, isAborted } from '../../base/abort.js';
import { attempt, callSafely, ignore } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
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

/** Opens the file without changing it. One that is missing is made by the first write. */
function readNow(path: string): Uint8Array {
  if (!GLib.file_test(path, GLib.FileTest.EXISTS)) {
    requireFolder('cookies', GLib.path_get_dirname(path));
    return new Uint8Array(0);
  }
  if (!GLib.file_test(path, GLib.FileTest.IS_REGULAR) || !mayWrite(path)) {
    throw new TureenError('storage', `${path} is no regular file that can be written`);
  }
  return attempt('storage', 'Cannot read cookies', () => runtime.readFile(path));
}

/** Writes on the main thread, and follows links as the system does. */
function writeNow(path: string, changes: Changes): void {
  const bytes = withChanges(readNow(path), changes);
  for (let links = 0; links < 40 && GLib.file_test(path, GLib.FileTest.IS_SYMLINK); links++) {
    path = GLib.file_read_link(path).replace(/^(?!\/)/, () => `${GLib.path_get_dirname(path)}/`);
  }
  attempt('storage', 'Cannot store cookies', () =>
    GLib.file_set_contents_full(path, bytes, GLib.FileSetContentsFlags.CONSISTENT, 0o600),
  );
}

async function unlock(lock: GioTypes.File): Promise<void> {
  for await (const info of disk.entriesOf(lock)) await disk.remove(lock.get_child(info.get_name()));
  await disk.remove(lock);
}

/** The lock is a folder that holds the new file. A writer whose lock is broken loses that file. */
async function takeLock(lock: GioTypes.File): Promise<void> {
  await disk.makeParents(lock);
  for (let misses = 0; ;) {
    try {
      await disk.makeFolder(lock);
      return;
    } catch (error) {
      const info = await disk.infoOf(lock);
      const isStale = info && Math.abs(Date.now() - disk.timeOf(info)) > STALE_LOCK_MS;
      // A lock that is gone by now was most likely held a moment ago.
      if ((!info || isStale) && ++misses > MOST_MISSES) throw error;
      if (isStale) await unlock(lock).catch(ignore);
      await wait(LOCK_RETRY_MS, null);
    }
  }
}

/** Gives up if the signal aborts, since `writeNow` has then written all. */
async function writeChanges(path: string, changes: Changes, signal: Aborter): Promise<void> {
  const file = await disk.followLinks(Gio.File.new_for_path(path));
  const lock = Gio.File.new_for_path(`${file.get_path() as string}.tureen-lock`);
  await takeLock(lock);
  try {
    const old = (await disk.infoOf(file)) ? await disk.readWhole(file) : new Uint8Array(0);
    const draft = lock.get_child(GLib.uuid_string_random());
    const stream = await disk.createSynced(draft, Gio.FileCreateFlags.PRIVATE);
    await disk.writeAll(stream, withChanges(old, changes)).finally(() => disk.close(stream));
    if (!signal.aborted) await disk.move(draft, file);
  } finally {
    await unlock(lock).catch(ignore);
  }
}

/**
 * Fills `jar` from the file, and notes its changes until `signal` aborts. The result writes those
 * that are not in the file yet. A failure is logged, and they are tried again the next time.
 */
export function attachFile(
  jar: SoupTypes.CookieJar,
  path: string,
  signal: Aborter,
): () => Promise<void> {
  const lines = splitLines(readNow(path));
  if (isForeign(lines)) {
    throw new TureenError('storage', `${path} is no cookie file with tabs between its columns`);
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
  let cancelTimer: (() => void) | undefined;
  function save(): Promise<void> {
    cancelTimer?.();
    return unsaved.size === 0 ? Promise.resolve() : (queued ??= disk.inTurn(path, writeUnsaved));
  }

  function onChanged(old: SoupTypes.Cookie | null, fresh: SoupTypes.Cookie | null): void {
    const row = rowOf((fresh ?? old) as SoupTypes.Cookie);
    // A cookie that has only run out here may have been renewed by another process.
    if (isExpired(row) || (row.expires === 0 && !stored.has(rowKey(row)))) return;
    stored.add(rowKey(row));
    unsaved.set(rowKey(row), fresh && row);
    // The write waits a turn, so that all the cookies of a reply go together.
    cancelTimer?.();
    cancelTimer = runtime.setTimer(0, () => void save());
  }
  // The jar alone refers to the handler, so that a client that is never destroyed can be collected.
  signal.defer(runtime.connect(jar, 'changed', onChanged));
  // The program may end as soon as its client is destroyed, so what is left cannot wait.
  signal.defer(() => {
    cancelTimer?.();
    if (unsaved.size > 0) callSafely(writeNow, [path, unsaved]);
  });
  return save;
}
