// tureen/gio

export type {
  AbortSignalLike,
  CancellableLike,
  ScopeSignal,
  Signal,
  WaitOptions,
} from './base/abort.js';
export type { Emitter, EventsOptions, ListenOptions } from './base/emitter.js';
export { abortable } from './gio/abortable.js';
export type { DeferredListener, DeferredOptions } from './gio/calls/deferred-base.js';
export { Deferred } from './gio/calls/deferred.js';
export type { FileLike } from './gio/files/file-like.js';
export { fromAsync } from './gio/calls/from-async.js';
export { type Child, children, type ChildrenOptions } from './gio/files/children.js';
export { exec, type ExecOptions, type ExecResult } from './gio/process/exec.js';
export type { ByteSource, InputStreamLike } from './gio/files/byte-source.js';
export type { FileChange } from './gio/files/changes.js';
export {
  readBytes,
  type ReadOptions,
  readText,
  writeFile,
  type WriteOptions,
} from './gio/files/contents.js';
export { lines, type LinesOptions } from './gio/files/lines.js';
export { watchFiles } from './gio/files/watch-files.js';
export { main, type MainOptions, type MainTask, type ScriptInput } from './gio/process/main.js';
export { print, printError } from './gio/process/standard-streams.js';
export {
  poll,
  type Poll,
  type PollOptions,
  type PollResult,
  type PollTask,
} from './gio/loops/poll.js';
export { type CallOptions, type Promisified, promisify } from './gio/calls/promisify.js';
export { type OpenStream, reconnect, type ReconnectStreamOptions } from './gio/loops/reconnect.js';
export type { Result } from './gio/loops/result.js';
export { run, type Runnable } from './gio/process/run.js';
export { type Owned, Scope } from './gio/scope.js';
export type { SignalsOf } from './gio/signals/signal-types.js';
export { type SignalEmitter, signals } from './gio/signals/signals.js';
export { sleep } from './gio/sleep.js';
export {
  type ChildProcess,
  type SignalName,
  spawn,
  type SpawnOptions,
} from './gio/process/spawn.js';
export {
  type ErrorCode,
  type ReplyHeaders,
  type NativeError,
  TureenError,
} from './runtime/error.js';
export type { Native } from './runtime/native.js';
