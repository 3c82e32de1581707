// Lets one writer at a time replace a cookie file. The lock is a folder beside the file. A writer
// makes a folder of its own in there, its token, and may go on only if that is the sole entry.
// It then drafts the new file inside its token. Whoever deletes a token thus keeps its owner from
// moving a draft into place, so a lock can be broken at any time. Its owner just starts again.
// A token is renamed before it is emptied. Otherwise its owner could find the token but not the
// draft, and would take that for a fault of the disk.

import type GioTypes from '@girs/gio-2.0';
import type { Aborter } from '../../../../base/abort.js';
import { orNull } from '../../../../base/errors.js';
import { Gio, GLib } from '../../../../base/libraries.js';
import * as disk from '../../../../gio/files/disk.js';
import { wait } from '../../../../gio/sleep.js';
import { TureenError } from '../../../../runtime/error.js';

/** A lock that has not changed for this long belongs to a process that is dead or stopped. */
const STALE_LOCK_MS = 4000;
const LOCK_RETRY_MS = 10;
/** How often a write may fail for a reason that may be another writer's doing. */
const MOST_TRIES = 100;

/** Replaces the cookie file by way of `draft`. It is called again if the lock is broken meanwhile. */
type Write<T> = (draft: GioTypes.File) => T;

const lockOf = (path: string): GioTypes.File => Gio.File.new_for_path(`${path}.tureen-lock`);

const newEntryIn = (lock: GioTypes.File): GioTypes.File =>
  lock.get_child(GLib.uuid_string_random());

async function entryNames(folder: GioTypes.File): Promise<string[]> {
  const names = [];
  for await (const info of disk.entriesOf(folder)) names.push(info.get_name());
  return names;
}

/** Deletes a file, or a folder with its content, if it can. */
async function removeAll(file: GioTypes.File): Promise<void> {
  if (await disk.remove(file)) return;
  for (const name of await entryNames(file).catch(() => [])) await removeAll(file.get_child(name));
  await disk.remove(file);
}

async function breakLock(lock: GioTypes.File): Promise<void> {
  // A link in the lock's place is deleted here, and so is never followed.
  if (await disk.remove(lock)) return;
  for (const name of await entryNames(lock).catch(() => [])) {
    const [token, aside] = [lock.get_child(name), newEntryIn(lock)];
    // A full disk may have no room for the new name.
    await disk.move(token, aside).catch(() => removeAll(token));
    await removeAll(aside);
  }
  await disk.remove(lock);
}

/** Waits until it has made the lock's folder. That is only courtesy, since the token decides. */
async function awaitTurn(lock: GioTypes.File, signal: Aborter): Promise<void> {
  await disk.makeParents(lock);
  for (let misses = 0; ;) {
    signal.throwIfAborted();
    try {
      await disk.makeFolder(lock);
      return;
    } catch (error) {
      const info = await disk.infoOf(lock);
      const isStale = info && Math.abs(Date.now() - disk.timeOf(info)) > STALE_LOCK_MS;
      // If the lock is gone now, another writer has most likely just released it.
      if ((!info || isStale) && ++misses > MOST_TRIES) throw error;
      if (isStale) await breakLock(lock);
      else if (info) await wait(LOCK_RETRY_MS, signal);
    }
  }
}

/** Calls `write` while no other writer can replace the file at `path`. */
export async function withLock(
  path: string,
  signal: Aborter,
  write: Write<Promise<void>>,
): Promise<void> {
  const lock = lockOf(path);
  for (let tries = 1, ownFailures = 0; ; tries++) {
    const token = newEntryIn(lock);
    await awaitTurn(lock, signal);
    try {
      await disk.makeFolder(token);
      if ((await entryNames(lock)).length > 1) continue;
      await write(token.get_child('draft'));
      return;
    } catch (error) {
      // A token that cannot be renamed is emptied in place, so one failure proves nothing yet.
      if (await disk.infoOf(token)) ownFailures++;
      if (ownFailures > 2 || tries >= MOST_TRIES) throw error;
    } finally {
      await removeAll(token);
      await disk.remove(lock);
    }
  }
}

function childrenNow(folder: GioTypes.File): GioTypes.File[] {
  const { NOFOLLOW_SYMLINKS } = Gio.FileQueryInfoFlags;
  const entries = folder.enumerate_children('standard::name', NOFOLLOW_SYMLINKS, null);
  const children = [];
  for (let info; (info = entries.next_file(null));) children.push(entries.get_child(info));
  entries.close(null);
  return children;
}

function removeAllNow(file: GioTypes.File): void {
  if (orNull(() => file.delete(null))) return;
  orNull(() => childrenNow(file))?.forEach(removeAllNow);
  orNull(() => file.delete(null));
}

/** Deletes the tokens of other writers, and returns whether `token` is then the only one. */
function breakLockNow(lock: GioTypes.File, token: GioTypes.File): boolean {
  const others = (): GioTypes.File[] => childrenNow(lock).filter(each => !each.equal(token));
  for (const other of others()) {
    const aside = newEntryIn(lock);
    const isRenamed = orNull(() => other.move(aside, Gio.FileCopyFlags.OVERWRITE, null, null));
    removeAllNow(isRenamed ? aside : other);
  }
  return others().length === 0;
}

/** Works like `withLock`, but synchronously. It waits for nobody, and breaks their locks instead. */
export function withLockNow(path: string, write: Write<void>): void {
  const lock = lockOf(path);
  for (let tries = 1, ownFailures = 0; ; tries++) {
    const token = newEntryIn(lock);
    let isHeld = false;
    // This deletes a file or a link in the lock's place.
    orNull(() => lock.delete(null));
    try {
      token.make_directory_with_parents(null);
      isHeld = breakLockNow(lock, token);
      if (!isHeld) throw new TureenError('storage', `Cannot break the lock of ${path}`);
      write(token.get_child('draft'));
      return;
    } catch (error) {
      if (isHeld && token.query_exists(null)) ownFailures++;
      if (ownFailures > 2 || tries >= MOST_TRIES) throw error;
    } finally {
      removeAllNow(token);
      orNull(() => lock.delete(null));
    }
    // Two processes that keep breaking each other's locks have to get out of step.
    GLib.usleep(Math.floor(Math.random() * tries * 1000));
  }
}
