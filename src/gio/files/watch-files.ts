import type GioTypes from '@girs/gio-2.0';
import { abortable, Aborter, combine, WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { attempt, ignore, orNull } from '../../base/errors.js';
import { Gio } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { beforeReturn, LOOP_LEFT } from '../loops/before-return.js';
import { wait } from '../sleep.js';
import { Changes, type FileChange, QUIET_MS, type Sighting } from './changes.js';
import * as disk from './disk.js';
import { type FileLike, toFile } from './file-like.js';
import { Pace } from './pace.js';
import { isPartial } from './partial-file.js';

const pathOrUri = (file: GioTypes.File): string => orNull(() => file.get_path()) || file.get_uri();

/** Returns what each of a monitor's events means. */
function sightingsByEvent(): Partial<Record<number, Sighting>> {
  const events = Gio.FileMonitorEvent;
  return {
    [events.CREATED]: 'created',
    [events.CHANGED]: 'written',
    [events.CHANGES_DONE_HINT]: 'closed',
    [events.ATTRIBUTE_CHANGED]: 'touched',
    [events.MOVED_IN]: 'moved-in',
    [events.DELETED]: 'gone',
    [events.MOVED_OUT]: 'gone',
    [events.RENAMED]: 'gone',
  };
}

/** Reports what happens to a file, or to a folder and its entries, until `signal` aborts. */
function monitor(
  target: GioTypes.File,
  isFolder: boolean,
  signal: Aborter,
  onSighting: (path: string, sighting: Sighting) => void,
): void {
  const flags = Gio.FileMonitorFlags.WATCH_MOVES;
  const native = attempt('storage', `Cannot watch ${target.get_parse_name()}`, () =>
    isFolder ? target.monitor_directory(flags, null) : target.monitor_file(flags, null),
  );
  const own = pathOrUri(target);
  const sightings = sightingsByEvent();
  function report(file: GioTypes.File | null, sighting: Sighting | undefined): void {
    const path = file && pathOrUri(file);
    if (!path || !sighting) return;
    const isWanted = isFolder
      ? !isPartial(path) && (path !== own || sighting !== 'touched')
      : path === own;
    if (isWanted) onSighting(path, sighting);
  }
  function onChanged(
    file: GioTypes.File,
    other: GioTypes.File | null,
    event: GioTypes.FileMonitorEvent,
  ): void {
    report(file, sightings[event]);
    if (event === Gio.FileMonitorEvent.RENAMED) report(other, 'moved-in');
  }
  native.set_rate_limit(QUIET_MS);
  signal.defer(runtime.listen(native, 'changed', onChanged));
  signal.defer(runtime.keepAlive(native));
  signal.defer(() => native.cancel());
}

class Watcher {
  readonly #changes = new Changes();
  readonly #signal: Aborter;
  readonly #ready: Promise<void>;
  #onSighting: () => void = ignore;
  /** It ends the monitor of a link's target. */
  #following = new Aborter();

  /** Starts to watch at once, so that no change after this call is missed. */
  constructor(target: GioTypes.File, signal: Aborter) {
    this.#signal = signal;
    const own = pathOrUri(target);
    const { NONE } = Gio.FileQueryInfoFlags;
    const type = target.query_file_type(NONE, null);
    if (type !== Gio.FileType.UNKNOWN) this.#changes.known.add(own);
    else if (target.get_parent()?.query_file_type(NONE, null) !== Gio.FileType.DIRECTORY) {
      const message = `Cannot watch ${target.get_parse_name()}: Its folder does not exist`;
      throw new TureenError('storage', message, { notFound: true });
    }
    const isFolder = type === Gio.FileType.DIRECTORY;
    const look = (isNew: boolean): Promise<void> =>
      isFolder ? this.#list(target, isNew) : this.#followLink(target);
    monitor(target, isFolder, signal, (path, sighting) => {
      this.#note(path, sighting);
      // The target itself has been replaced, and may be gone again by now.
      if (path === own && (sighting === 'created' || sighting === 'moved-in')) {
        look(true).catch(ignore);
      }
    });
    signal.defer(() => this.#following.abort());
    // A folder that has gone by now is reported as deleted, which is no failure.
    this.#ready = look(false).catch(async (error: unknown) => {
      if (await disk.infoOf(target)) throw error;
    });
    // The loop gets this failure, if there is a loop.
    this.#ready.catch(ignore);
  }

  async *read(): AsyncGenerator<FileChange, void> {
    const signal = this.#signal;
    const pace = new Pace(signal);
    try {
      await abortable(this.#ready, { signal });
      for (;;) {
        if (this.#changes.isEmpty) {
          await abortable(new Promise<void>(resolve => (this.#onSighting = resolve)), { signal });
        }
        await wait(QUIET_MS / 2, signal);
        pace.resume();
        for (const change of this.#changes.takeDue()) {
          if (pace.isDue()) await pace.pause();
          signal.throwIfAborted();
          yield change;
        }
      }
    } catch (error) {
      if (error !== LOOP_LEFT) throw error;
    } finally {
      signal.abort(LOOP_LEFT);
    }
  }

  #note(path: string, sighting: Sighting): void {
    this.#changes.note(path, sighting);
    this.#onSighting();
  }

  /** Only the list of a folder's entries tells whether a file that is moved in is new. */
  async #list(folder: GioTypes.File, isNew: boolean): Promise<void> {
    for await (const info of disk.entriesOf(folder)) {
      if (this.#signal.aborted) return;
      const entry = orNull(() => folder.get_child(info.get_name()));
      const path = entry && pathOrUri(entry);
      if (!path || isPartial(path)) continue;
      // GIO notices a new folder late, and so has missed its first entries.
      if (isNew) this.#note(path, 'moved-in');
      else this.#changes.known.add(path);
    }
  }

  /** A monitor of a symbolic link does not see its target change. */
  async #followLink(link: GioTypes.File): Promise<void> {
    this.#following.abort();
    const following = (this.#following = new Aborter());
    const target = await disk.followLinks(link);
    if (target === link || following.aborted || this.#signal.aborted) return;
    const path = pathOrUri(link);
    monitor(target, false, following, (_, sighting) => this.#note(path, sighting));
  }
}

/**
 * Yields the changes of a file, or of the entries of a folder (`GFileMonitor`). `timeout` covers the
 * whole loop.
 */
export function watchFiles(
  fileOrFolder: FileLike | string,
  options: WaitOptions = {},
): AsyncGenerator<FileChange, void> {
  check.options('options', options, WAIT_OPTIONS);
  const target = toFile('The file or folder', fileOrFolder);
  const { signal, stop } = combine(options);
  signal.defer(stop);
  try {
    return beforeReturn(new Watcher(target, signal).read(), () => signal.abort(LOOP_LEFT));
  } catch (error) {
    signal.abort(error);
    throw error;
  }
}
