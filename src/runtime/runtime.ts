import type Gio from '@girs/gio-2.0';
import type GLib from '@girs/glib-2.0';
import type GObject from '@girs/gobject-2.0';
import type { Callback } from './callback.js';
import type { Namespaces } from './companion.js';
import type { NativeError } from './error.js';
import type { ExportHandlers } from './exported.js';
import type { Exit, ProcessHandlers } from './stopping.js';
import type { SignalFilter, SignalHandler } from './subscription.js';

/** A parameter, as its typelib describes it. */
export interface Parameter {
  name: string;
  /** The name of its class, struct or callback type, without the namespace. */
  type?: string | false;
  /** Whether it is an array of bytes or structs, which C may use after the call has returned. */
  isBuffer?: boolean;
  /** Whether it is a callback that the binding frees before the operation has finished with it. */
  isBrief?: boolean;
}

export interface KeepOptions {
  /** Whether the process may end all the same, once the application has run a loop of its own. */
  isPassive?: boolean;
  /** A socket that may get data at any time. */
  socket?: Gio.Socket | null;
}

/**
 * Everything that differs between GJS and node-gtk, except the spelling of members: sources use the
 * C names, and the build for Node renames them. An adapter exports each member separately, so that
 * a bundle has only the members that it calls.
 */
export interface Runtime {
  readonly GLib: typeof GLib;
  readonly GObject: typeof GObject;
  readonly Gio: typeof Gio;
  /** Loads a namespace, or throws. */
  load(namespace: string, version: string): unknown;
  /** Returns the version of a namespace that the process has loaded, or null. */
  loadedVersion(namespace: string): string | null;
  /** Loads a namespace of the companion, or returns null. */
  loadCompanion<Name extends keyof Namespaces>(name: Name): Namespaces[Name] | null;

  /** Returns this runtime's spelling of a member whose name is known only at run time. */
  memberName(name: string): string;
  /** Returns the GType of a GObject, or null for anything else. */
  typeOf(value: unknown): GObject.GType | null;
  /** Returns the parameters that a caller passes, or null if the method is not introspected. */
  parameters(target: object, method: string): Parameter[] | null;
  /**
   * Calls an introspected function of `target`, which may have its C name. It takes and gives the same
   * values on both runtimes: bytes are a Uint8Array, sizes are numbers, and the binding's references
   * are right. The callback of an asynchronous call may get null for its source object.
   */
  invoke(target: object, method: string, args: unknown[]): unknown;

  /**
   * Connects a handler, and returns a function that disconnects it. The handler does not receive
   * the emitting object, gets 64-bit integers as numbers, and must not throw.
   */
  connect(object: object, signal: string, handler: Callback): () => void;

  /**
   * Works like `connect`, but keeps the handler and all that it refers to alive until it is
   * disconnected. With `after`, the handler runs after the object's other handlers.
   */
  listen(object: object, signal: string, handler: Callback, after?: boolean): () => void;

  /** Returns the size of `bytes`. Use it in place of `get_size`, which leaks on GJS 1.74. */
  sizeOfBytes(bytes: GLib.Bytes): number;
  /** Whether `takeBytes` frees the memory at once, and not at the next garbage collection. */
  readonly freesBytes: boolean;
  /**
   * Returns the contents of `bytes`, which must not be used again. `reserved` is the size that the
   * read asked for.
   */
  takeBytes(bytes: GLib.Bytes, reserved?: number): Uint8Array;
  /** Works like `takeBytes`, but fills `target`, which has the same size. On Node, that saves a copy. */
  takeBytesInto(bytes: GLib.Bytes, target: Uint8Array, reserved: number): void;
  /** Returns the contents of `bytes`, which belongs to the user and stays usable. */
  copyBytes(bytes: GLib.Bytes): Uint8Array;
  /** Works like `takeBytes`, but decodes valid UTF-8. A leading BOM is kept. */
  takeText(bytes: GLib.Bytes): string;
  /** Returns a function that decodes valid UTF-8 ranges of `array`. A leading BOM is kept. */
  textReader(array: Uint8Array): (start: number, end: number) => string;
  /**
   * Copies `array` into a GBytes. Call `release` after its last use, because neither runtime's
   * garbage collector sees the size of a GBytes.
   */
  lendBytes(array: Uint8Array): { bytes: GLib.Bytes; release: () => void };
  /** Tells the garbage collector the size of a GBytes that cannot be released at once. */
  weigh(bytes: GLib.Bytes): void;
  /** Records that so many small objects, and arrays of this size, are about to become garbage. */
  countGarbage(objects: number, arraySize?: number): void;
  /**
   * Runs the finish function of an async call, and throws `wrap(error)` for a GError. `isUsers`
   * means that the function is the user's, and may throw errors of its own.
   */
  finish<T>(
    result: object,
    finish: () => T,
    wrap: (error: NativeError) => Error,
    isUsers: boolean,
  ): T;
  /** Returns the GError behind what a synchronous call threw, or null for any other error. */
  nativeError(thrown: unknown): NativeError | null;
  /**
   * Reads what a pollable stream has now, or returns null. `isSafe` says whether a stream that
   * claims to be readable can be trusted not to block.
   */
  readNow(stream: Gio.InputStream, size: number, isSafe: () => boolean): Uint8Array | null;

  /** Keeps `value` alive, and the main loop running, until the returned function is called. */
  keepAlive(value: unknown, options?: KeepOptions): () => void;
  /**
   * Announces that a native call has created work for GLib. `keepAlive`, its end, and `setTimer` do
   * so too, so only a call that stands alone needs this.
   */
  wake(): void;
  /**
   * Calls back once from the main loop, which then looks for new work. The returned function
   * cancels the timer.
   */
  setTimer(milliseconds: number, callback: () => void): () => void;
  /** Calls back once outside any promise job, where a main loop can run without stalling jobs. */
  outsideJobs(callback: () => void): void;
  /** Runs pending promise jobs from inside a signal handler. */
  runJobs(): void;
  /**
   * Runs the other sources that are due, if reading `socket` has blocked the main loop for a few
   * milliseconds and the runtime allows it. Call it last in the handler of a read that may not end.
   */
  shareLoop(socket: Gio.Socket): void;
  /** Whether the caller is running inside `shareLoop` for `socket`. */
  isBeingRead(socket: Gio.Socket): boolean;
  /** Offers an object on D-Bus, and resolves with a function that withdraws it. */
  exportObject(
    connection: Gio.DBusConnection,
    path: string,
    info: Gio.DBusInterfaceInfo,
    handlers: ExportHandlers,
  ): Promise<() => void>;
  /** Subscribes to D-Bus signals, and returns the function that unsubscribes. */
  subscribeOnBus(
    connection: Gio.DBusConnection,
    filter: SignalFilter,
    handler: SignalHandler,
  ): () => void;
  /**
   * Starts a child process, which shares this process's standard streams with the numbers in
   * `shared`. `nativeError` can read the GError that it throws.
   */
  startChild(launcher: Gio.SubprocessLauncher, argv: string[], shared: number[]): Gio.Subprocess;
  /**
   * Keeps the process alive, and idle while it waits. Tells `handlers` what would have ended it, and
   * returns the function that does end it.
   */
  ownProcess(handlers: ProcessHandlers): Exit;
  /** Returns the words of the command line that follow the script's name. */
  programArgs(): string[];
  /** Writes to a standard stream, and waits for its reader. Returns false if the reader has gone. */
  writeOutput(descriptor: 1 | 2, text: string): boolean;
  /** Logs an error that no caller can catch. */
  report(error: unknown): void;
}
