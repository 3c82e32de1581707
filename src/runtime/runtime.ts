import type Gio from '@girs/gio-2.0';
import type GLib from '@girs/glib-2.0';
import type GObject from '@girs/gobject-2.0';
import type Soup from '@girs/soup-3.0';
import type { Callback, Done } from './callback.js';
import type { Namespaces } from './companion.js';
import type { NativeError } from './error.js';
import type { ExportHandlers } from './exported.js';
import type { ProcessHandlers } from './stopping.js';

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
  /** Returns the name of a GObject's GType. */
  typeName(object: object): string | null;
  readonly canSubclass: boolean;
  /** Makes a class from `parent` whose virtual methods, by their C names, are `methods`. */
  subclass<T extends object>(
    parent: new () => T,
    name: string,
    methods: Record<string, (this: T, ...args: never[]) => unknown>,
  ): new () => T;
  /** Returns the parameters that a caller passes, or null if the method is not introspected. */
  parameters(target: object, method: string): Parameter[] | null;
  /** Converts the arguments of `target[method]` to what the binding takes. */
  nativeArguments(target: object, method: string, args: unknown[]): unknown[];
  /** Prepares a list of objects for a parameter that takes ownership of them. */
  handOver<T extends GObject.Object>(objects: T[]): T[];
  /** Lets `take` pass an error to a parameter that takes ownership. Do not use the error again. */
  handOverError(error: GLib.Error, take: (error: GLib.Error) => void): void;

  /**
   * Connects a handler, and returns a function that disconnects it. The handler does not receive
   * the emitting object, and must not throw.
   */
  connect(object: object, signal: string, handler: Callback): () => void;

  /**
   * Works like `connect`, but keeps the handler and all that it refers to alive until it is
   * disconnected. With `after`, the handler runs after the object's other handlers.
   */
  listen(object: object, signal: string, handler: Callback, after?: boolean): () => void;

  /** Whether `takeBytes` frees the memory at once, and not at the next garbage collection. */
  readonly freesBytes: boolean;
  /**
   * Returns the contents of `bytes`, which must not be used again. `reserved` is the size that the
   * read asked for.
   */
  takeBytes(bytes: GLib.Bytes, reserved?: number): Uint8Array;
  /** Returns the contents of `bytes`, which belongs to the user and stays usable. */
  readBytes(bytes: GLib.Bytes): Uint8Array;
  /** Works like `takeBytes`, but decodes valid UTF-8. A leading BOM is kept. */
  takeText(bytes: GLib.Bytes): string;
  /** Returns a function that decodes valid UTF-8 ranges of `array`. A leading BOM is kept. */
  textReader(array: Uint8Array): (start: number, end: number) => string;
  /**
   * Copies `array` into a GBytes. Call `release` after its last use, because neither runtime's
   * garbage collector sees the size of a GBytes.
   */
  lendBytes(array: Uint8Array): { bytes: GLib.Bytes; release: () => void };
  /** Records that arrays of this size, not from `takeBytes`, are about to become garbage. */
  noteArrays(size: number): void;
  /** Records a wait for one event, whose promise and closures will soon be garbage. */
  noteWait(): void;
  /** Wraps a handler that runs the program's code many times, to account for its garbage. */
  paced<T>(handler: (batch: T) => void): (batch: T) => void;
  readFile(path: string): Uint8Array;
  /** Converts the arguments that a callback has received: 64-bit integers become numbers. */
  plainArguments(values: unknown[]): unknown[];
  /** Converts the result of `target[method]`: bytes become a Uint8Array, and sizes numbers. */
  plainResult(target: object, method: string, result: unknown): unknown;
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
   * Calls `soup_session_send_async` in this runtime's cheapest way. The loop runs until the call
   * finishes or is cancelled.
   */
  sendAsync(
    session: Soup.Session,
    message: Soup.Message,
    cancellable: Gio.Cancellable,
    done: Done<Gio.InputStream>,
  ): void;
  /** Does the same for `g_input_stream_read_bytes_async`. It may call `done` before it returns. */
  readAsync(
    stream: Gio.InputStream,
    size: number,
    cancellable: Gio.Cancellable,
    done: Done<Uint8Array>,
  ): void;
  /** Does the same for any other call. */
  callWith<T>(
    start: (callback: (source: unknown, result: Gio.AsyncResult) => void) => void,
    finish: (result: Gio.AsyncResult) => T,
    done: Done<T>,
    cancellable: Gio.Cancellable,
  ): void;
  /** Records that `cancellable` is about to be cancelled, after which its call may never finish. */
  expectCancel(cancellable: Gio.Cancellable): void;

  /**
   * Keeps GLib's loop and the process running until the returned function is called. A passive hold
   * stops keeping the process alive once the application has run a loop of its own.
   */
  hold(passive?: boolean): () => void;
  /**
   * Announces that a native call, such as a send, is about to create work for GLib. It is not
   * needed inside `bridge`, a timer or a handler, since the loop then looks for work by itself.
   */
  wake(): void;
  /** Announces that a socket may get data at any time, until the returned function is called. */
  watchSocket(socket: Gio.Socket): () => void;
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
  /**
   * Starts a child process, which shares this process's standard streams with the numbers in
   * `shared`. `nativeError` can read the GError that it throws.
   */
  startChild(launcher: Gio.SubprocessLauncher, argv: string[], shared: number[]): Gio.Subprocess;
  /** Keeps the process alive, and idle while it waits. Tells `handlers` what would have ended it. */
  ownProcess(handlers: ProcessHandlers): void;
  /** Ends the process with `status`, or by `signal` if that is one of the `STOP_SIGNALS`. */
  exit(status: number, signal?: number): void;
  /** Logs an error that no caller can catch. */
  report(error: unknown): void;
}
