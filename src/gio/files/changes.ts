export interface FileChange {
  type: 'created' | 'changed' | 'deleted';
  /** The file's absolute path, or its URI if it has no path. */
  path: string;
}

/** What a monitor has seen. A file that was `moved-in` may have replaced another. */
export type Sighting = 'created' | 'written' | 'closed' | 'touched' | 'moved-in' | 'gone';

interface Pending {
  /** Whether the file was there before its first sighting, or undefined if that does not show. */
  existed: boolean | undefined;
  exists: boolean;
  isOpen: boolean;
  first: number;
  last: number;
}

/** An editor saves in several steps, which follow each other within this time. */
export const QUIET_MS = 50;
/** A file that stays open, such as a log, is reported this long after a write. */
const OPEN_FILE_MS = 1000;

/** Merges the sightings of each file into one change. A slow reader costs one entry for each file. */
export class Changes {
  /** The files that exist, as far as the reader has been told. */
  readonly known = new Set<string>();
  readonly #pending = new Map<string, Pending>();

  get isEmpty(): boolean {
    return this.#pending.size === 0;
  }

  note(path: string, sighting: Sighting): void {
    const now = Date.now();
    let file = this.#pending.get(path);
    if (!file) {
      if (sighting === 'closed') return;
      const existed = sighting === 'moved-in' ? undefined : sighting !== 'created';
      file = { existed, exists: true, isOpen: false, first: now, last: now };
      this.#pending.set(path, file);
    }
    file.last = now;
    if (sighting === 'touched') return;
    file.isOpen = sighting === 'created' || sighting === 'written';
    if (sighting === 'closed' || sighting === 'written') return;
    file.exists = sighting !== 'gone';
    if (!file.exists && file.existed === false) this.#pending.delete(path);
  }

  /** Yields the changes that have settled. */
  *takeDue(): Generator<FileChange> {
    for (const [path, file] of this.#pending) {
      const ago = (time: number): number => Math.abs(Date.now() - time);
      const isQuiet = !file.isOpen && ago(file.last) >= QUIET_MS;
      if (!isQuiet && ago(file.first) < OPEN_FILE_MS) continue;
      this.#pending.delete(path);
      const existed = file.existed ?? this.known.has(path);
      this.known[file.exists ? 'add' : 'delete'](path);
      if (file.exists) yield { type: existed ? 'changed' : 'created', path };
      else if (existed) yield { type: 'deleted', path };
    }
  }
}
