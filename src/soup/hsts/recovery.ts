// Applies a database's rollback journal and write-ahead log in memory, as SQLite does on opening it
// (https://www.sqlite.org/fileformat2.html).

const JOURNAL_MAGIC = 0xd9d505f9;
/** The lowest bit says whether the checksums read big-endian words. */
const LOG_MAGIC = 0x377f0682;
const LOG_HEADER = 32;
const FRAME_HEADER = 24;

const viewOf = (bytes: Uint8Array): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function resized(file: Uint8Array, size: number): Uint8Array {
  const image = new Uint8Array(size);
  image.set(file.subarray(0, size));
  return image;
}

/** Undoes a write that was interrupted halfway. */
export function rollBack(file: Uint8Array, journal: Uint8Array): Uint8Array {
  const view = viewOf(journal);
  if (journal.length < 28 || view.getUint32(0) !== JOURNAL_MAGIC) return file;
  const [pages, sectorSize, pageSize] = [
    view.getUint32(16),
    view.getUint32(20),
    view.getUint32(24),
  ];
  if (pageSize < 512 || pages * pageSize > file.length + journal.length) {
    throw new Error('its journal is damaged');
  }
  const image = resized(file, pages * pageSize);
  for (let at = sectorSize; at + pageSize + 8 <= journal.length; at += pageSize + 8) {
    const number = view.getUint32(at);
    if (number >= 1 && number <= pages) {
      image.set(journal.subarray(at + 4, at + 4 + pageSize), (number - 1) * pageSize);
    }
  }
  return image;
}

/** Returns the offsets of the frames in a write-ahead log, up to its last commit. */
function committedFrames(view: DataView, pageSize: number): number[] {
  const littleEndian = view.getUint32(0) === LOG_MAGIC;
  let [first, second] = [0, 0];
  const add = (start: number, end: number): void => {
    for (let at = start; at < end; at += 8) {
      first = (first + view.getUint32(at, littleEndian) + second) >>> 0;
      second = (second + view.getUint32(at + 4, littleEndian) + first) >>> 0;
    }
  };
  const matches = (at: number): boolean =>
    first === view.getUint32(at) && second === view.getUint32(at + 4);

  add(0, 24);
  if (!matches(24)) return [];
  const frames = [];
  let committed = 0;
  for (
    let at = LOG_HEADER;
    at + FRAME_HEADER + pageSize <= view.byteLength;
    at += FRAME_HEADER + pageSize
  ) {
    add(at, at + 8);
    add(at + FRAME_HEADER, at + FRAME_HEADER + pageSize);
    if (view.getBigUint64(at + 8) !== view.getBigUint64(16) || !matches(at + 16)) break;
    frames.push(at);
    // Only a commit frame records the number of pages.
    if (view.getUint32(at + 4) !== 0) committed = frames.length;
  }
  return frames.slice(0, committed);
}

/** Applies the changes that are still in the write-ahead log. */
export function rollForward(file: Uint8Array, log: Uint8Array): Uint8Array {
  const view = viewOf(log);
  if (log.length < LOG_HEADER || (view.getUint32(0) & ~1) !== LOG_MAGIC) return file;
  const pageSize = view.getUint32(8);
  const frames = committedFrames(view, pageSize);
  const last = frames.at(-1);
  if (last === undefined) return file;

  const pages = view.getUint32(last + 4);
  if (pages * pageSize > file.length + log.length) throw new Error('its log is damaged');
  const image = resized(file, pages * pageSize);
  for (const at of frames) {
    const number = view.getUint32(at);
    if (number >= 1 && number <= pages) {
      image.set(
        log.subarray(at + FRAME_HEADER, at + FRAME_HEADER + pageSize),
        (number - 1) * pageSize,
      );
    }
  }
  return image;
}
