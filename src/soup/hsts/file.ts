// Checks an HSTS file before libsoup opens it, since libsoup would add its table to another
// program's database, and crashes on a NULL value. libsoup still loads the policies itself.

import * as check from '../../base/check.js';
import { attempt } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import { TureenError } from '../../runtime/error.js';
import { readFile } from '../../runtime/read-file.js';
import { LAST_SECOND } from './policy.js';
import { type Files, readTables, type Table } from './sqlite.js';

const TABLE = 'soup_hsts_policies';
const COLUMNS = ['id', 'host', 'max_age', 'expiry', 'include_subdomains'];
const MOST_READS = 20;

export function unusable(path: string, why: string): TureenError {
  return new TureenError('storage', `The HSTS database ${path} cannot be used: ${why}`);
}

/** Root may write anywhere, so the file's mode bits are checked as well. */
function isWritable(path: string): boolean {
  const info = attempt('storage', `${path} cannot be examined`, () =>
    Gio.File.new_for_path(path).query_info(
      'access::can-write,unix::mode',
      Gio.FileQueryInfoFlags.NONE,
      null,
    ),
  );
  return (
    info.get_attribute_boolean('access::can-write') &&
    (info.get_attribute_uint32('unix::mode') & 0o222) !== 0
  );
}

export function checkDatabasePath(path: string, mustExist: boolean): void {
  const folder = GLib.path_get_dirname(path);
  if (!GLib.file_test(folder, GLib.FileTest.IS_DIR)) {
    throw unusable(path, 'its folder does not exist');
  }
  // SQLite keeps its journal beside the file.
  if (!isWritable(folder)) throw unusable(path, 'its folder is read-only');
  if (!GLib.file_test(path, GLib.FileTest.EXISTS)) {
    if (mustExist || GLib.file_test(path, GLib.FileTest.IS_SYMLINK)) {
      throw unusable(path, 'the file is gone');
    }
  } else if (!GLib.file_test(path, GLib.FileTest.IS_REGULAR)) {
    throw unusable(path, 'it is not a file');
  } else if (!isWritable(path)) {
    throw unusable(path, 'it is read-only');
  }
}

function readIfThere(path: string, isRequired = false): Uint8Array {
  try {
    return GLib.file_test(path, GLib.FileTest.EXISTS) ? readFile(path) : new Uint8Array(0);
  } catch (error) {
    // Another process may delete its journal at any moment.
    if (!isRequired) return new Uint8Array(0);
    throw unusable(path, (error as Error).message);
  }
}

function readFiles(path: string): Files {
  return {
    main: readIfThere(path, true),
    journal: readIfThere(`${path}-journal`),
    log: readIfThere(`${path}-wal`),
  };
}

function isSame(first: Files, second: Files): boolean {
  return (['main', 'journal', 'log'] as const).every(
    name =>
      first[name].length === second[name].length &&
      first[name].every((byte, index) => byte === second[name][index]),
  );
}

/** The file cannot be locked here, so it counts as corrupt only if a second read is the same. */
function readSteadily(path: string): Map<string, Table> {
  let files = readFiles(path);
  for (let count = 1; ; count++) {
    try {
      return readTables(files);
    } catch (error) {
      const again = readFiles(path);
      if (count === MOST_READS || isSame(files, again)) {
        throw unusable(path, `it is corrupt (${(error as Error).message})`);
      }
      files = again;
    }
  }
}

/**
 * Returns each host's expiry, in seconds. Throws a `storage` error unless libsoup can safely open
 * the file.
 */
export function examine(path: string): Map<string, number> {
  const tables = readSteadily(path);
  const expiries = new Map<string, number>();
  if (tables.size === 0) return expiries;
  const table = tables.get(TABLE);
  if (!table || !COLUMNS.every(name => table.columns.includes(name))) {
    throw unusable(path, 'it is not an HSTS database');
  }

  const places = ['host', 'max_age', 'expiry'].map(name => table.columns.indexOf(name));
  for (const row of table.rows) {
    const [host, maxAge = null, stored] = places.map(place => row[place]);
    const expiry = typeof stored === 'string' ? parseInt(stored) : stored;
    const isHost =
      typeof host === 'string' && !(/\d$|:/.test(host) && GLib.hostname_is_ip_address(host));
    if (
      !isHost ||
      maxAge === null ||
      typeof expiry !== 'number' ||
      !(expiry >= 0 && expiry <= LAST_SECOND)
    ) {
      throw unusable(
        path,
        `it is corrupt (the row for ${check.describe(host)} is not a valid policy)`,
      );
    }
    expiries.set(host, Math.floor(expiry));
  }
  return expiries;
}
