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
export type { DeferredListener, DeferredOptions } from './gio/deferred-base.js';
export { Deferred } from './gio/deferred.js';
export type { FileLike } from './gio/files.js';
export { fromAsync } from './gio/from-async.js';
export { type Child, children, type ChildrenOptions } from './gio/children.js';
export { exec, type ExecOptions, type ExecResult } from './gio/exec.js';
export { type ByteSource, type InputStreamLike, lines, type LinesOptions } from './gio/lines.js';
export { main, type MainOptions, type MainTask } from './gio/main.js';
export { poll, type Poll, type PollOptions, type PollResult, type PollTask } from './gio/poll.js';
export { type CallOptions, type Promisified, promisify } from './gio/promisify.js';
export { type OpenStream, reconnect, type ReconnectStreamOptions } from './gio/reconnect.js';
export type { Result } from './gio/result.js';
export { run, type Runnable } from './gio/run.js';
export { type Owned, Scope } from './gio/scope.js';
export type { SignalsOf } from './gio/signal-types.js';
export { type SignalEmitter, signals } from './gio/signals.js';
export { sleep } from './gio/sleep.js';
export { type ChildProcess, spawn, type SpawnOptions } from './gio/spawn.js';
export {
  type ErrorCode,
  type ReplyHeaders,
  type NativeError,
  TureenError,
} from './runtime/error.js';
export type { Native } from './runtime/native.js';
