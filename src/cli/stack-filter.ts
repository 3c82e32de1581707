// GJS logs the places of a bundle, so its standard error passes a filter that names the sources.
import { execFileSync, spawn } from 'node:child_process';
import { closeSync, constants, openSync, readFileSync, readSync, writeSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';

const PIPE_SIZE = 65_536;

const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

/** Returns a function that replaces each place in `bundle` with that in its source. */
function placesOf(bundle: string, main: string): (text: string) => string {
  const url = pathToFileURL(bundle).href;
  const place = new RegExp(`${url.replace(/\W/g, '\\$&')}(?::(\\d+)(?::(\\d+))?)?`, 'g');
  // The file is read now, since a cleaner may remove it during a long run.
  const payload = readFileSync(`${bundle}.map`, 'utf8');
  let map: SourceMap | undefined;
  return text =>
    text.replace(place, (all, line: string | undefined, column: string | undefined) => {
      if (!line) return asBytes(main);
      map ??= new SourceMap(JSON.parse(payload) as SourceMapPayload);
      const entry = map.findEntry(Number(line) - 1, column ? Number(column) - 1 : Infinity);
      if (!('originalSource' in entry)) return all;
      const path = fileURLToPath(new URL(entry.originalSource, url));
      return asBytes(`${path}:${entry.originalLine + 1}:${entry.originalColumn + 1}`);
    });
}

/** Returns the code of the error that `call` throws, or else its result. */
function orCode<T>(call: () => T): T | string {
  try {
    return call();
  } catch (error) {
    return (error as NodeJS.ErrnoException).code ?? '';
  }
}

/**
 * Does not use `process.stderr`, which would make a pipe non-blocking for the program too. Returns
 * whether anything still reads.
 */
async function passOn(bytes: Buffer): Promise<boolean> {
  for (let rest = bytes; rest.length > 0;) {
    const count = orCode(() => writeSync(2, rest));
    if (typeof count === 'number') rest = rest.subarray(count);
    else if (count === 'EAGAIN') await sleep(1);
    else return false;
  }
  return true;
}

export class StackFilter {
  /** The descriptor to give the program as its standard error. */
  readonly input: number;
  readonly #output: number;
  readonly #socket: Socket;
  readonly #replace: (text: string) => string;
  /** The last line of a full read, whose rest is still in the pipe. */
  #held = '';
  #written = Promise.resolve();

  /** `main` is the source that `bundle` starts from. */
  constructor(bundle: string, main: string) {
    // Node's own pipes are sockets, which a program cannot open as /dev/stderr.
    const path = `${bundle}.log`;
    execFileSync('mkfifo', [path]);
    this.#output = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    this.input = openSync(path, 'w');
    this.#replace = placesOf(bundle, main);
    const buffer = Buffer.alloc(PIPE_SIZE);
    const callback = (size: number): boolean => {
      this.#take(buffer.subarray(0, size));
      void this.#written.then(() => this.#socket.resume());
      return false;
    };
    const options = { fd: this.#output, writable: false, onread: { buffer, callback } };
    this.#socket = new Socket(options);
  }

  /** Passes on the rest, once the program has ended. */
  async finish(): Promise<void> {
    closeSync(this.input);
    if (!this.#socket.destroyed) {
      const buffer = Buffer.alloc(PIPE_SIZE);
      const read = (): number | string => orCode(() => readSync(this.#output, buffer));
      const size = read();
      if (typeof size === 'number') this.#take(buffer.subarray(0, size));
      const next = read();
      if (typeof next === 'number') this.#take(buffer.subarray(0, next));
      // A child that outlives the program, such as a browser, would die of a pipe without a reader.
      if (next !== 0) spawn('cat', { stdio: [this.#output, 2, 'ignore'] }).unref();
      this.#socket.destroy();
    }
    this.#take(Buffer.alloc(0));
    await this.#written;
  }

  /** Latin-1 keeps every byte as it is. */
  #take(bytes: Buffer): void {
    const text = this.#held + bytes.toString('latin1');
    const end = (bytes.length === PIPE_SIZE && text.lastIndexOf('\n') + 1) || text.length;
    this.#held = text.slice(end);
    const replaced = Buffer.from(this.#replace(text.slice(0, end)), 'latin1');
    this.#written = this.#written.then(async () => {
      if (!(await passOn(replaced))) this.#socket.destroy();
    });
  }
}
