import type Gio from '@girs/gio-2.0';
import type GLib from '@girs/glib-2.0';
import type GObject from '@girs/gobject-2.0';
import type Soup from '@girs/soup-3.0';
import type { Callback } from './callback.js';
import type { Namespaces } from './companion.js';
import type { NativeError } from './error.js';
import type { Exported, ExportHandlers } from './exported.js';

/** What a typelib says of a parameter. */
export interface Parameter {
  name: string;
  /** The name of its class, struct or callback type, without the namespace. */
  type?: string | false;
  /** Whether it is an array of bytes or structs, which C may use after the call has returned. */
  isBuffer?: boolean;
  /** Whether it is a callback that the binding frees before the operation has done with it. */
  isBrief?: boolean;
}

/**
 * All that differs between GJS and node-gtk, except the spelling of members: sources use
 * the C names, and the build for Node renames them. An adapter exports each member by itself, so
 * that a bundle has only those that it calls.
 */
export interface Runtime {
  readonly GLib: typeof GLib;
  readonly GObject: typeof GObject;
  readonly Gio: typeof Gio;
  /** Loads a namespace, or throws. */
  load(namespace: string, version: string): unknown;
  /** The version of a namespace that the process has loaded, if any. */
  loadedVersion(namespace: string): string | null;
  /** A namespace of the companion, or null. */
  loadCompanion<Name extends keyof Namespaces>(name: Name): Namespaces[Name] | null;

  /** This runtime's spelling of a member whose name is known only at run time. */
  memberName(name: string): string;
  /** The GType of a GObject, and null for anything else. */
  typeOf(value: unknown): GObject.GType | null;
  /** The name of a GObject's GType. */
  typeName(object: object): string | null;
  readonly canSubclass: boolean;
  /** Makes a class from `parent` whose virtual methods, by their C names, are `methods`. */
  subclass<T extends object>(
    parent: new () => T,
    name: string,
    methods: Record<string, (this: T, ...args: never[]) => unknown>,
  ): new () => T;
  /** The parameters that a caller passes to an introspected function. Null for any other. */
  parameters(target: object, method: string): Parameter[] | null;
  /** The arguments of `target[method]` as the binding takes them. */
  nativeArguments(target: object, method: string, args: unknown[]): unknown[];
  /** Prepares a list of objects for a parameter that takes ownership of them. */
  handOver<T extends GObject.Object>(objects: T[]): T[];
  /** Has `take` pass an error to such a parameter. The error must not be used afterwards. */
  handOverError(error: GLib.Error, take: (error: GLib.Error) => void): void;

  /**
   * Connects a handler that is not given the emitting object, and must not throw. The result
   * disconnects it.
   */
  connect(object: object, signal: string, handler: Callback): () => void;

  /**
   * As `connect`, for a handler that stays alive, with all that it refers to, until it is
   * disconnected. With `after`, it runs after the object's other handlers.
   */
  listen(object: object, signal: string, handler: Callback, after?: boolean): () => void;

  /** Whether `takeBytes` frees the memory at once. Otherwise that waits for a collection. */
  readonly freesBytes: boolean;
  /** The contents of `bytes`, which must not be used again. `reserved` is the size of its read. */
  takeBytes(bytes: GLib.Bytes, reserved?: number): Uint8Array;
  /** The contents of `bytes` that are the user's, and stay usable. */
  readBytes(bytes: GLib.Bytes): Uint8Array;
  /** As `takeBytes`, for valid UTF-8, keeping a leading BOM. */
  takeText(bytes: GLib.Bytes): string;
  /** Decodes ranges of `array` that are valid UTF-8, keeping a leading BOM. */
  textReader(array: Uint8Array): (start: number, end: number) => string;
  /**
   * A copy of `array`, and the function that says it will not be used again. Neither collector sees
   * its weight.
   */
  lendBytes(array: Uint8Array): { bytes: GLib.Bytes; release: () => void };
  /** Says that arrays of this size, which did not come from `takeBytes`, are about to be garbage. */
  noteArrays(size: number): void;
  /** Says that a wait for one event has begun, whose promise and closures will soon be garbage. */
  noteWait(): void;
  /** `handler`, for a signal that runs the program's code many times, whose garbage is unknown. */
  paced<T>(handler: (batch: T) => void): (batch: T) => void;
  readFile(path: string): Uint8Array;
  /** What `target[method]` returned, with bytes as Uint8Array and sizes as numbers. */
  plainResult(target: object, method: string, result: unknown): unknown;
  /**
   * Runs the finish function of an async call. A GError comes out as what `wrap` makes of it. One
   * that is the user's may throw errors of its own.
   */
  finish<T>(
    result: object,
    finish: () => T,
    wrap: (error: NativeError) => Error,
    isUsers: boolean,
  ): T;
  /** The GError behind what a synchronous call threw. Null for an error of the caller's making. */
  nativeError(thrown: unknown): NativeError | null;
  /**
   * Makes one of the two asynchronous calls of a request, in this runtime's cheapest way: a
   * session's `send` of a message, or a stream's `read_bytes` of a size. The loop runs until the
   * call is back or cancelled. A GError comes out as `nativeError` describes it.
   */
  callAsync<Name extends 'send' | 'read_bytes'>(
    target: Name extends 'send' ? Soup.Session : Gio.InputStream,
    name: Name,
    argument: Name extends 'send' ? Soup.Message : number,
    cancellable: Gio.Cancellable,
  ): Promise<Name extends 'send' ? Gio.InputStream : GLib.Bytes>;
  /** As `callAsync`, for any call. `finish` runs inside the callback. */
  callWith<T>(
    start: (done: (source: unknown, result: Gio.AsyncResult) => void) => void,
    finish: (result: Gio.AsyncResult) => T,
    cancellable: Gio.Cancellable,
  ): Promise<T>;
  /** Says that `cancellable` is about to be cancelled, after which its call may never come back. */
  expectCancel(cancellable: Gio.Cancellable): void;

  /**
   * Keeps GLib's loop and the process running until the returned function is called. A
   * passive hold no longer keeps the process once the application has run a loop of its own.
   */
  hold(passive?: boolean): () => void;
  /**
   * Says that a native call is about to leave GLib work, such as a send. Inside `bridge`, a timer or
   * a handler it is not needed, since the loop then looks for work by itself.
   */
  wake(): void;
  /** Says that a socket may get data at any time, until the returned function is called. */
  watchSocket(socket: Gio.Socket): () => void;
  /**
   * Calls back once, from the main loop, which then looks for new work. The returned function
   * cancels.
   */
  setTimer(milliseconds: number, callback: () => void): () => void;
  /** Calls back once, from where a main loop can be run with promise jobs going on inside it. */
  outsideJobs(callback: () => void): void;
  /** Runs pending promise jobs from inside a signal handler. */
  runJobs(): void;
  /**
   * Call last in a handler for a read of `socket` that may never end. Once it has held the main loop for a few
   * milliseconds, this runs what else is due, where the runtime can.
   */
  shareLoop(socket: Gio.Socket): void;
  /** Whether this is inside `shareLoop` for `socket`. */
  isBeingRead(socket: Gio.Socket): boolean;
  /** Offers an object on D-Bus, or throws. */
  exportObject(
    connection: Gio.DBusConnection,
    path: string,
    info: Gio.DBusInterfaceInfo,
    handlers: ExportHandlers,
  ): Exported;
  /** Starts a child process. A GError comes out as `nativeError` describes it. */
  startChild(launcher: Gio.SubprocessLauncher, argv: string[]): Gio.Subprocess;
  /** Keeps the process alive, and idle while it waits. It calls back at SIGINT and SIGTERM. */
  ownProcess(onSignal: (number: number) => void): void;
  /** Ends the process. */
  exit(status: number): void;
  /** Logs an error that has no caller to go to. */
  report(error: unknown): void;
}
