// Keeps a jar's cookies in a file. Each write merges the jar's changes into the file's current
// content, so that several processes can share the file, and replaces the file atomically.

import type GioTypes from '@girs/gio-2.0';
import { type Aborter, isAborted } from '../../../../base/abort.js';
import { attempt, callSafely, ignore } from '../../../../base/errors.js';
import { Gio, GLib } from '../../../../base/libraries.js';
import * as disk from '../../../../gio/files/disk.js';
import { readWhole } from '../../../../gio/files/read-whole.js';
import { finishBeforeExit } from '../../../../gio/process/clean-ups.js';
import { wait } from '../../../../gio/sleep.js';
import { TureenError } from '../../../../runtime/error.js';
import * as runtime from '../../../../runtime/index.js';
import { readFile } from '../../../../runtime/read-file.js';
import { mayWrite, requireFolder } from '../private-file.js';
import type { CookieJar } from './cookie-jar.js';
import { withLock, withLockNow } from './cookie-lock.js';
import { type Changes, isForeign, parseRow, splitLines, withChanges } from './cookie-rows.js';
import { type Cookie, cookieKey, isExpired } from './set-cookie.js';

/** Reads the file synchronously. A missing file counts as empty, and the first write creates it. */
function readBlocking(path: string): Uint8Array {
  if (!GLib.file_test(path, GLib.FileTest.EXISTS)) {
    requireFolder('cookies', GLib.path_get_dirname(path));
    return new Uint8Array(0);
  }
  if (!GLib.file_test(path, GLib.FileTest.IS_REGULAR) || !mayWrite(path)) {
    throw new TureenError('storage', `${path} is not a regular file that can be written`);
  }
  return attempt('storage', 'Cannot read cookies', () => readFile(path));
}

/** Writes the changes synchronously. If `path` is a symbolic link, its target is replaced. */
function writeNow(path: string, changes: Changes): void {
  for (let links = 0; links < 40 && GLib.file_test(path, GLib.FileTest.IS_SYMLINK); links++) {
    path = GLib.file_read_link(path).replace(/^(?!\/)/, () => `${GLib.path_get_dirname(path)}/`);
  }
  requireFolder('cookies', GLib.path_get_dirname(path));
  function write(draft: GioTypes.File): void {
    const bytes = withChanges(readBlocking(path), changes);
    const draftPath = draft.get_path() as string;
    GLib.file_set_contents_full(draftPath, bytes, GLib.FileSetContentsFlags.CONSISTENT, 0o600);
    draft.move(Gio.File.new_for_path(path), Gio.FileCopyFlags.OVERWRITE, null, null);
  }
  attempt('storage', 'Cannot store cookies', () => withLockNow(path, write));
}

async function writeDraft(draft: GioTypes.File, bytes: Uint8Array): Promise<void> {
  const stream = await disk.createSynced(draft, Gio.FileCreateFlags.PRIVATE);
  await disk.writeAll(stream, bytes).finally(() => disk.close(stream));
}

/** Merges `changes` into the file, unless `signal` aborts, since `writeNow` then writes them. */
async function writeChanges(path: string, changes: Changes, signal: Aborter): Promise<void> {
  const file = await disk.followLinks(Gio.File.new_for_path(path));
  await withLock(file.get_path() as string, signal, async draft => {
    const old = (await disk.infoOf(file)) ? await readWhole(file) : new Uint8Array(0);
    await writeDraft(draft, withChanges(old, changes));
    signal.throwIfAborted();
    await disk.move(draft, file);
  });
}

/**
 * Fills `jar` from the file, and records the jar's changes until `signal` aborts. Returns a
 * function that writes the unsaved changes. A failed write is logged, and the next write includes
 * its changes.
 */
export function attachFile(jar: CookieJar, path: string, signal: Aborter): () => Promise<void> {
  const lines = splitLines(readBlocking(path));
  if (isForeign(lines)) {
    throw new TureenError('storage', `${path} is not a cookie file with tabs between its columns`);
  }
  const stored = new Set<string>();
  for (const row of lines.map(parseRow)) {
    if (!row || isExpired(row)) continue;
    stored.add(cookieKey(row));
    jar.load(row);
  }

  const unsaved: Changes = new Map();
  let hasFailed = false;
  /** Whether the jar has changed since `save` was last called. */
  let isDue = false;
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
  function save(): Promise<void> {
    isDue = false;
    if (unsaved.size === 0) return Promise.resolve();
    return (queued ??= finishBeforeExit(disk.inTurn(path, writeUnsaved)));
  }

  const saveIfDue = (): unknown => isDue && save();

  function onChange(cookie: Cookie, isKept: boolean): void {
    const key = cookieKey(cookie);
    if (cookie.expires === 0 && !stored.has(key)) return;
    if (isKept) stored.add(key);
    else if (!stored.delete(key)) return;
    unsaved.set(key, isKept ? cookie : null);
    // The write waits one main loop turn, so that all the cookies of a reply are saved together.
    if (!isDue) void finishBeforeExit(wait(0, signal).then(saveIfDue, ignore));
    isDue = true;
  }
  jar.onChange = onChange;
  // The program may exit right after destroying its client, so this last write is synchronous.
  signal.defer(() => {
    if (unsaved.size > 0) callSafely(writeNow, [path, unsaved]);
  });
  return save;
}
