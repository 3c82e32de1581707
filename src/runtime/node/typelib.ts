// Changes a copy of a typelib so that some pointers are declared as integers, which node-gtk passes
// on untouched. The layout is that of format 4, in GLib's gitypelib-internal.h.

import { endianness } from 'node:os';
import { changed } from '../reliance.js';
import { TAG } from './tags.js';

/** The offsets of the header's fields. */
const HEADER = { version: 16, localEntries: 22, directory: 24 };
/** The offsets in the header at which the size of each kind of blob is stored. */
const SIZE_AT = {
  entry: 60,
  function: 62,
  callback: 64,
  argument: 70,
  property: 72,
  field: 74,
  signature: 84,
  struct: 88,
  object: 90,
  interface: 92,
};
const BLOB = { function: 1, struct: 3, object: 7, interface: 8 };

/** A basic type is one word, with its tag in the highest five bits. Another type is an offset. */
const basicType = (tag: number): number => (tag << 27) >>> 0;
const isBasic = (type: number): boolean => type % 2 ** 24 === 0;
const GPOINTER = 2 ** 24;
/** The bits that say that an argument, or a returned value, changes its owner. */
const [ARGUMENT_IS_OWNED, RESULT_IS_OWNED] = [0x20, 0x02];

/** The tag of an integer that is as large as a pointer. */
export const ADDRESS_TAG = /64|s390x/.test(process.arch) ? TAG.uint64 : TAG.uint32;

class Typelib {
  readonly #file: Buffer;

  constructor(file: Buffer) {
    if (file[HEADER.version] !== 4 || endianness() !== 'LE') throw changed("the typelib's format");
    this.#file = file;
  }

  retypeAll(): void {
    for (let index = 0; index < this.#short(HEADER.localEntries); index++) {
      const [first, count] = this.#functionsIn(this.#word(this.#entry(index) + 8));
      for (let each = 0; each < count; each++) {
        this.#retype(this.#word(first + each * this.#sizeOf('function') + 12));
      }
    }
  }

  #short(at: number): number {
    return this.#file.readUInt16LE(at);
  }

  #word(at: number): number {
    return this.#file.readUInt32LE(at);
  }

  #sizeOf(kind: keyof typeof SIZE_AT): number {
    return this.#short(SIZE_AT[kind]);
  }

  #entry(index: number): number {
    return this.#word(HEADER.directory) + index * this.#sizeOf('entry');
  }

  /** Returns the end of some fields. A field may be followed by the type of its callback. */
  #afterFields(start: number, count: number): number {
    let at = start;
    for (let index = 0; index < count; index++) {
      const hasCallback = this.#short(at + 4) & 4;
      at += this.#sizeOf('field') + (hasCallback ? this.#sizeOf('callback') : 0);
    }
    return at;
  }

  /** Returns where the functions of a blob begin, and their number. */
  #functionsIn(blob: number): [first: number, count: number] {
    const count = (offset: number): number => this.#short(blob + offset);
    // A list of interfaces has two bytes for each, and is padded to a whole word.
    const interfaces = (offset: number): number => Math.ceil(count(offset) / 2) * 4;
    const properties = (offset: number): number => count(offset) * this.#sizeOf('property');
    switch (this.#short(blob)) {
      case BLOB.function:
        return [blob, 1];
      case BLOB.struct:
        return [this.#afterFields(blob + this.#sizeOf('struct'), count(20)), count(22)];
      case BLOB.object: {
        const fields = blob + this.#sizeOf('object') + interfaces(20);
        return [this.#afterFields(fields, count(22)) + properties(24), count(26)];
      }
      case BLOB.interface:
        return [blob + this.#sizeOf('interface') + interfaces(18) + properties(20), count(22)];
      default:
        return [blob, 0];
    }
  }

  #tagOf(type: number): number {
    return isBasic(type) ? type >>> 27 : this.#file.readUInt8(type) >> 3;
  }

  #isReadyCallback(type: number): boolean {
    if (this.#tagOf(type) !== TAG.interface) return false;
    const name = this.#word(this.#entry(this.#short(type + 2) - 1) + 4);
    return (
      this.#file.toString('latin1', name, this.#file.indexOf(0, name)) === 'AsyncReadyCallback'
    );
  }

  #isPlainByteArray(type: number): boolean {
    if (this.#tagOf(type) !== TAG.array) return false;
    const isPlain = ((this.#short(type) >> 11) & 3) === 0;
    return isPlain && this.#tagOf(this.#word(type + 4)) === TAG.uint8;
  }

  /** Retypes a final GAsyncReadyCallback and its data, and each array of bytes that changes owner. */
  #retype(signature: number): void {
    const makeAddress = (at: number): unknown =>
      this.#file.writeUInt32LE(basicType(ADDRESS_TAG), at);
    const retypeBytes = (type: number, isOwned: number): unknown =>
      isOwned && this.#isPlainByteArray(this.#word(type)) && makeAddress(type);

    retypeBytes(signature, this.#short(signature + 4) & RESULT_IS_OWNED);
    const types = Array.from({ length: this.#short(signature + 6) }, (_, index) => {
      const argument = signature + this.#sizeOf('signature') + index * this.#sizeOf('argument');
      retypeBytes(argument + 12, this.#word(argument + 4) & ARGUMENT_IS_OWNED);
      return argument + 12;
    });
    const [callback, data] = types.slice(-2);
    if (!callback || !data || this.#word(data) !== GPOINTER) return;
    if (this.#isReadyCallback(this.#word(callback))) [callback, data].forEach(makeAddress);
  }
}

/** Changes `file` in place. */
export function declareAddresses(file: Buffer): void {
  new Typelib(file).retypeAll();
}
