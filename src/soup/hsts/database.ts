import type SoupTypes from '@girs/soup-3.0';
import { attempt, check, Gio, GLib, invalid, type Native, runtime, TureenError } from '../../gio/core.js';
import { Soup } from '../library.js';
import { canonicalDomain } from './domain.js';
import { HSTSEnforcer } from './enforcer.js';
import { HSTSPolicy, LAST_SECOND } from './policy.js';
import { readTables } from './sqlite.js';

const TABLE = 'soup_hsts_policies';
const COLUMNS = /\(\s*id\b[^,]*,\s*host\b[^,]*,\s*max_age\b[^,]*,\s*expiry\b[^,]*,\s*include_subdomains\b[^,]*\)/;

function unusable(path: string, why: string): TureenError {
  return new TureenError('storage', `The HSTS database ${path} cannot be used: ${why}`);
}

/** Root may write anywhere, so the mode counts as well. */
function isWritable(path: string): boolean {
  const info = attempt('storage', `${path} cannot be examined`,
    () => Gio.File.new_for_path(path).query_info('access::can-write,unix::mode', Gio.FileQueryInfoFlags.NONE, null));
  return info.get_attribute_boolean('access::can-write') && (info.get_attribute_uint32('unix::mode') & 0o222) !== 0;
}

function checkPlace(path: string, mustExist: boolean): void {
  const folder = GLib.path_get_dirname(path);
  if (!GLib.file_test(folder, GLib.FileTest.IS_DIR)) throw unusable(path, 'its folder does not exist');
  // SQLite keeps its journal beside the file.
  if (!isWritable(folder)) throw unusable(path, 'its folder is read-only');
  if (!GLib.file_test(path, GLib.FileTest.EXISTS)) {
    if (mustExist || GLib.file_test(path, GLib.FileTest.IS_SYMLINK)) throw unusable(path, 'the file is gone');
  } else if (!GLib.file_test(path, GLib.FileTest.IS_REGULAR)) {
    throw unusable(path, 'it is not a file');
  } else if (!isWritable(path)) {
    throw unusable(path, 'it is read-only');
  }
}

function readIfThere(path: string): Uint8Array {
  if (!GLib.file_test(path, GLib.FileTest.EXISTS)) return new Uint8Array(0);
  try {
    return runtime.readFile(path);
  } catch (error) {
    throw unusable(path, (error as Error).message);
  }
}

interface Row {
  host: string;
  maxAge: number;
  expiry: number;
  includeSubdomains: boolean;
}

/** Before libsoup sees the file: it only logs about a bad file, adds its table to another program's, and crashes on a NULL. */
function readRows(path: string): Row[] {
  const [file, journal] = [readIfThere(path), readIfThere(`${path}-journal`)];
  let tables;
  try {
    tables = readTables(file, journal);
  } catch (error) {
    throw unusable(path, `it is corrupt (${(error as Error).message})`);
  }
  if (tables.size === 0) return [];
  const table = tables.get(TABLE);
  if (!table || !COLUMNS.test(table.sql)) throw unusable(path, 'it is a database of something else');
  return table.rows.map(([, host, maxAge, expiry, subdomains]) => {
    if (typeof host !== 'string' || GLib.hostname_is_ip_address(host) || typeof maxAge !== 'number' || typeof expiry !== 'number' || expiry < 0 || expiry > LAST_SECOND)
      throw unusable(path, `it is corrupt (the row for ${check.describe(host)} is no policy)`);
    return { host, maxAge: Math.floor(Math.abs(maxAge)), expiry, includeSubdomains: subdomains === 1 };
  });
}

/** An enforcer whose policies are kept in libsoup's own SQLite file (`SoupHSTSEnforcerDB`). */
export class HSTSEnforcerDB extends HSTSEnforcer {
  #path = '';
  /** libsoup's class is final, so it stores for `native` instead of being it. */
  #database: SoupTypes.HSTSEnforcerDB | null = null;
  /** The other spellings under which plain libsoup has stored a domain. */
  readonly #aliases = new Map<string, string[]>();

  /** Opens the file, or creates it. Rejects with `storage`, leaving it as it was, if it cannot be used. */
  static open<T extends HSTSEnforcerDB>(this: new () => T, path: string): Promise<T> {
    return new Promise(resolve => {
      if (check.text('path', path) === '') throw invalid('path is empty');
      const enforcer = new this();
      // Absolute, so that SQLite takes no name for a URI or for ":memory:".
      enforcer.#load(GLib.canonicalize_filename(path, null));
      resolve(enforcer);
    });
  }

  /** The absolute path of the file. */
  get filename(): string {
    return this.#path;
  }

  /** The Soup.HSTSEnforcerDB that writes the file. Null once destroyed. */
  get database(): Native<SoupTypes.HSTSEnforcerDB> | null {
    return this.#database;
  }

  override isPersistent(): boolean {
    return true;
  }

  /** Stops storing. Every change so far is in the file. */
  override destroy(): void {
    super.destroy();
    this.#database = null;
  }

  /** @internal */
  protected override checkStorage(): void {
    if (!this.#database) throw new TureenError('invalid-state', 'The HSTS database is not open. Use HSTSEnforcerDB.open(path)');
    checkPlace(this.#path, true);
  }

  /** @internal */
  protected override store(domain: string, policy: HSTSPolicy | null): void {
    if (!this.#database) return;
    this.checkStorage();
    for (const name of this.#aliases.get(domain) ?? []) this.#database.set_policy(Soup.HSTSPolicy.new(name, 0, false));
    this.#aliases.delete(domain);
    this.#database.set_policy(policy?.native ?? Soup.HSTSPolicy.new(domain, 0, false));
  }

  #load(path: string): void {
    checkPlace(path, false);
    const rows = readRows(path);
    this.#path = path;
    this.#database = new Soup.HSTSEnforcerDB({ filename: path });
    // Of two spellings, the one that lasts longer wins.
    for (const { host, expiry, ...rest } of rows.sort((a, b) => a.expiry - b.expiry)) {
      const domain = canonicalDomain(host);
      if (domain === null || expiry * 1000 <= Date.now()) continue;
      if (domain !== host) this.#aliases.set(domain, [...this.#aliases.get(domain) ?? [], host]);
      this.restore(new HSTSPolicy({ domain, expires: new Date(expiry * 1000), ...rest }));
    }
  }
}
