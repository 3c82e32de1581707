// Reads a SQLite file (https://www.sqlite.org/fileformat2.html) just far enough to tell that it is
// intact, without writing to it. Neither libsoup nor GJS exposes SQLite itself.

import { rollBack, rollForward } from './recovery.js';

export type Value = string | number | Uint8Array | null;

export interface Table {
  /** The column names, in lower case. */
  columns: string[];
  rows: Value[][];
}

/** The contents of a database, its journal and its write-ahead log. A missing file is empty. */
export interface Files {
  main: Uint8Array;
  journal: Uint8Array;
  log: Uint8Array;
}

type Decoder = InstanceType<typeof TextDecoder>;

const MAGIC = 'SQLite format 3\0';
const ENCODINGS = ['utf-8', 'utf-8', 'utf-16le', 'utf-16be'];
const [INDEX_INTERIOR, TABLE_INTERIOR, INDEX_LEAF, TABLE_LEAF] = [2, 5, 10, 13];
/**
 * The size in bytes of each serial type: NULL, six integers, a float, and the constants 0 and 1.
 */
const FIXED_SIZES = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0];

function expect(condition: boolean, problem: string): void {
  if (!condition) throw new Error(problem);
}

function unsigned(bytes: Uint8Array, at: number, size: number): number {
  expect(at >= 0 && at + size <= bytes.length, 'it points past its end');
  let value = 0;
  for (let index = at; index < at + size; index++) value = value * 256 + (bytes[index] as number);
  return value;
}

function varint(bytes: Uint8Array, at: number): [value: number, next: number] {
  let value = 0;
  for (let index = 0; index < 8; index++) {
    const byte = unsigned(bytes, at + index, 1);
    value = value * 128 + (byte & 0x7f);
    if (byte < 0x80) return [value, at + index + 1];
  }
  return [value * 256 + unsigned(bytes, at + 8, 1), at + 9];
}

function valueOf(type: number, bytes: Uint8Array, decoder: Decoder): Value {
  if (type === 0) return null;
  if (type >= 12) return type % 2 === 1 ? decoder.decode(bytes) : bytes;
  if (type >= 8) return type - 8;
  if (type === 7) return new DataView(bytes.buffer, bytes.byteOffset).getFloat64(0);
  const isNegative = unsigned(bytes, 0, 1) >= 0x80;
  return unsigned(bytes, 0, bytes.length) - (isNegative ? 256 ** bytes.length : 0);
}

function record(payload: Uint8Array, decoder: Decoder): Value[] {
  const values: Value[] = [];
  const [headerSize, first] = varint(payload, 0);
  for (let at = first, body = headerSize; at < headerSize;) {
    const [type, next] = varint(payload, at);
    const size = type >= 12 ? Math.floor((type - 12) / 2) : FIXED_SIZES[type];
    const bytes = payload.subarray(body, body + (size ?? 0));
    expect(bytes.length === size, 'a record is damaged');
    values.push(valueOf(type, bytes, decoder));
    [at, body] = [next, body + bytes.length];
  }
  return values;
}

/**
 * Returns the column names in a CREATE TABLE statement, however they are quoted. The first word of
 * each table constraint is returned too, after the columns.
 */
function columnsOf(sql: string): string[] {
  const tokens =
    sql.match(/--.*|\/\*[^]*?\*\/|"[^"]*"|'[^']*'|`[^`]*`|\[[^\]]*\]|[\w$]+|[(),]/g) ?? [];
  const columns = [];
  let depth = 0;
  let previous = '';
  for (const token of tokens.filter(each => !/^(--|\/\*)/.test(each))) {
    if (depth === 1 && (previous === '(' || previous === ',')) {
      columns.push(token.replace(/^\W|\W$/g, '').toLowerCase());
    }
    depth += Number(token === '(') - Number(token === ')');
    previous = token;
  }
  return columns;
}

class Database {
  readonly #file: Uint8Array;
  readonly #pageSize: number;
  readonly #usable: number;
  readonly #decoder: Decoder;
  readonly #seen = new Set<number>();

  constructor(file: Uint8Array) {
    expect(String.fromCharCode(...file.subarray(0, 16)) === MAGIC, 'it is not a SQLite file');
    const size = unsigned(file, 16, 2);
    this.#file = file;
    this.#pageSize = size === 1 ? 65536 : size;
    this.#usable = this.#pageSize - unsigned(file, 20, 1);
    expect(
      this.#usable >= 480 &&
        Number.isInteger(Math.log2(this.#pageSize)) &&
        unsigned(file, 21, 3) === 0x402020 &&
        unsigned(file, 18, 1) <= 2 &&
        unsigned(file, 19, 1) <= 2 &&
        unsigned(file, 44, 4) <= 4 &&
        unsigned(file, 56, 4) <= 3,
      'its header is damaged',
    );
    this.#decoder = new TextDecoder(ENCODINGS[unsigned(file, 56, 4)], { fatal: true });
    expect(
      file.length % this.#pageSize === 0 && unsigned(file, 28, 4) * this.#pageSize <= file.length,
      'it is cut short',
    );
  }

  /**
   * Returns the rows of the b-tree at page `number`. An index has no rows, but is still checked.
   */
  rows(number: number): Value[][] {
    const page = this.#page(number);
    const start = number === 1 ? 100 : 0;
    const kind = unsigned(page, start, 1);
    const interior = kind === INDEX_INTERIOR || kind === TABLE_INTERIOR;
    expect(interior || kind === INDEX_LEAF || kind === TABLE_LEAF, `page ${number} is damaged`);
    const count = unsigned(page, start + 3, 2);
    const pointers = start + (interior ? 12 : 8);
    const cells = Array.from({ length: count }, (_, index) =>
      unsigned(page, pointers + index * 2, 2),
    );
    expect(
      cells.every(cell => cell >= pointers + count * 2 && cell < this.#usable),
      `page ${number} is damaged`,
    );
    if (interior) return [...cells, start + 8].flatMap(at => this.rows(unsigned(page, at, 4)));
    return kind === TABLE_LEAF
      ? cells.map(cell => record(this.#payload(page, cell), this.#decoder))
      : [];
  }

  #page(number: number): Uint8Array {
    expect(
      number >= 1 && number * this.#pageSize <= this.#file.length && !this.#seen.has(number),
      `the link to page ${number} is damaged`,
    );
    this.#seen.add(number);
    return this.#file.subarray((number - 1) * this.#pageSize, number * this.#pageSize);
  }

  #payload(page: Uint8Array, cell: number): Uint8Array {
    const [size, rowId] = varint(page, cell);
    const [, at] = varint(page, rowId);
    const most = this.#usable - 35;
    if (size <= most) return page.subarray(at, at + size);

    expect(size <= this.#file.length, 'a record is damaged');
    const least = Math.floor(((this.#usable - 12) * 32) / 255) - 23;
    const fitted = least + ((size - least) % (this.#usable - 4));
    const local = fitted <= most ? fitted : least;
    const payload = new Uint8Array(size);
    payload.set(page.subarray(at, at + local));
    for (
      let filled = local, next = unsigned(page, at + local, 4);
      filled < size;
      filled += this.#usable - 4
    ) {
      const overflow = this.#page(next);
      payload.set(overflow.subarray(4, Math.min(this.#usable, 4 + size - filled)), filled);
      next = unsigned(overflow, 0, 4);
    }
    return payload;
  }
}

/**
 * Returns every table and index, keyed by its name in lower case. Throws if the file is damaged. An
 * empty file is an empty database.
 */
export function readTables({ main, journal, log }: Files): Map<string, Table> {
  const image = rollForward(rollBack(main, journal), log);
  if (image.length === 0) return new Map();
  const database = new Database(image);
  return new Map(
    database.rows(1).map(([, name, , root, sql]) => {
      expect(typeof name === 'string' && typeof root === 'number', 'its schema is damaged');
      return [
        (name as string).toLowerCase(),
        {
          columns: columnsOf(typeof sql === 'string' ? sql : ''),
          rows: root === 0 ? [] : database.rows(root as number),
        },
      ];
    }),
  );
}
