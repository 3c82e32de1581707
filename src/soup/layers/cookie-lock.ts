// Lets one writer at a time replace a cookie file. The lock is a folder beside the file, which
// also holds the writer's draft of the new file. Whoever breaks a lock deletes that draft, so the
// lock's old owner can no longer move it into place.

import type GioTypes from '@girs/gio-2.0';
import { ignore, orNull } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import * as disk from '../../gio/disk.js';
import { wait } from '../../gio/sleep.js';

/** A lock that has not changed for this long was left by a process that has been killed. */
const STALE_LOCK_MS = 4000;
const MOST_MISSES = 10;
const LOCK_RETRY_MS = 10;
/** How long `withLockNow` may block while another process holds the lock. */
const LOCK_PATIENCE_MS = 200;

export interface Lock {
  readonly draft: GioTypes.File;
  /** Returns false once the lock is released, or `withLockNow` has taken it over. */
  isHeld(): boolean;
  release(): Promise<void>;
}

/** Maps the path of each cookie file that this process has locked to the holder's draft. */
const drafts = new Map<string, GioTypes.File>();

const folderOf = (path: string): GioTypes.File => Gio.File.new_for_path(`${path}.tureen-lock`);

async function breakLock(folder: GioTypes.File): Promise<void> {
  for await (const info of disk.entriesOf(folder)) {
    await disk.remove(folder.get_child(info.get_name()));
  }
  await disk.remove(folder);
}

async function makeLockFolder(folder: GioTypes.File): Promise<void> {
  await disk.makeParents(folder);
  for (let misses = 0; ;) {
    try {
      await disk.makeFolder(folder);
      return;
    } catch (error) {
      const info = await disk.infoOf(folder);
      const isStale = info && Math.abs(Date.now() - disk.timeOf(info)) > STALE_LOCK_MS;
      // If the lock is gone now, another writer has most likely just released it.
      if ((!info || isStale) && ++misses > MOST_MISSES) throw error;
      if (isStale) await breakLock(folder).catch(ignore);
      await wait(LOCK_RETRY_MS, null);
    }
  }
}

/** Waits until the file at `path` is free, and locks it. */
export async function takeLock(path: string): Promise<Lock> {
  const folder = folderOf(path);
  const draft = folder.get_child(GLib.uuid_string_random());
  const isHeld = (): boolean => drafts.get(path) === draft;
  async function release(): Promise<void> {
    await disk.remove(draft);
    if (isHeld() && drafts.delete(path)) await disk.remove(folder);
  }
  await makeLockFolder(folder);
  drafts.set(path, draft);
  return { draft, isHeld, release };
}

function emptyNow(folder: GioTypes.File): void {
  const entries = folder.enumerate_children('standard::name', Gio.FileQueryInfoFlags.NONE, null);
  for (let info; (info = entries.next_file(null));) {
    const file = entries.get_child(info);
    orNull(() => file.delete(null));
  }
  entries.close(null);
}

/** Returns whether it got the lock in time. */
function makeLockFolderNow(folder: GioTypes.File): boolean {
  for (let waited = 0; !orNull(() => folder.make_directory(null)); waited++) {
    if (waited === LOCK_PATIENCE_MS) return false;
    GLib.usleep(1000);
  }
  return true;
}

/**
 * Calls `write` synchronously, under the lock if that can be had. A lock that this process holds is
 * taken over, since the program may exit before the holder can release it.
 */
export function withLockNow(path: string, write: () => void): void {
  const folder = folderOf(path);
  // Another thread may be about to move the holder's draft over the file.
  orNull(() => drafts.get(path)?.delete(null));
  const isLocked = drafts.delete(path) || makeLockFolderNow(folder);
  try {
    write();
  } finally {
    // That thread may also add a file to the folder while it is being emptied.
    for (let tries = 0; isLocked && tries < 3 && !orNull(() => folder.delete(null)); tries++) {
      orNull(() => emptyNow(folder));
    }
  }
}
