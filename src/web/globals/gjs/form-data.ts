import { defineInterface, needArguments, toScalars } from '../../idl.js';
import { Blob, File } from './blob.js';
import { type Pair, PAIRS, Pairs } from './pairs.js';

export type FormValue = string | File;

function toEntry(what: string, args: unknown[]): Pair<FormValue> {
  needArguments(what, 2, args.length);
  const [name, value, filename] = args;
  if (!(value instanceof Blob)) {
    if (args.length > 2) throw new TypeError('Only a Blob can have a file name');
    return [toScalars(name), toScalars(value)];
  }
  if (value instanceof File && filename === undefined) return [toScalars(name), value];
  const { type, lastModified } = value as Partial<File>;
  const file = new File([value], toScalars(filename ?? 'blob'), { type, lastModified });
  return [toScalars(name), file];
}

export class FormData extends Pairs<FormValue> {
  #entries: Pair<FormValue>[] = [];

  constructor(form?: undefined) {
    if ((form as unknown) !== undefined) throw new TypeError('There are no form elements');
    super();
  }

  append(...args: [name: string, value: string | Blob, filename?: string]): void {
    this.#entries.push(toEntry('append', args));
  }

  delete(name: string): void {
    needArguments('delete', 1, arguments.length);
    const key = toScalars(name);
    this.#entries = this.#entries.filter(([each]) => each !== key);
  }

  get(name: string): FormValue | null {
    needArguments('get', 1, arguments.length);
    return this.#valuesOf(name)[0] ?? null;
  }

  getAll(name: string): FormValue[] {
    needArguments('getAll', 1, arguments.length);
    return this.#valuesOf(name);
  }

  has(name: string): boolean {
    needArguments('has', 1, arguments.length);
    return this.#valuesOf(name).length > 0;
  }

  set(...args: [name: string, value: string | Blob, filename?: string]): void {
    const entry = toEntry('set', args);
    const first = this.#entries.findIndex(([name]) => name === entry[0]);
    this.#entries = this.#entries.filter(([name]) => name !== entry[0]);
    this.#entries.splice(first === -1 ? Infinity : first, 0, entry);
  }

  protected [PAIRS](): Pair<FormValue>[] {
    return this.#entries;
  }

  #valuesOf(name: string): FormValue[] {
    const key = toScalars(name);
    return this.#entries.filter(([each]) => each === key).map(([, value]) => value);
  }

  static {
    defineInterface(this, 'FormData');
  }
}
