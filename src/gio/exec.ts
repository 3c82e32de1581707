import type GioTypes from '@girs/gio-2.0';
import {
  abortable,
  type AbortSignalLike,
  combine,
  WAIT_OPTIONS,
  type WaitOptions,
} from '../base/abort.js';
import { bridge } from '../base/bridge.js';
import { ByteBuffer, toBytes } from '../base/bytes.js';
import * as check from '../base/check.js';
import type { Binary } from '../base/check.js';
import { abortError, attempt, ignore, invalid } from '../base/errors.js';
import { callGio, chunksOf } from '../base/io.js';
import { Gio, GLib } from '../base/libraries.js';
import { withBytes, withBytesNow } from '../base/lifetime.js';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import { toNumber } from '../runtime/numbers.js';
import { type FileLike, toFile } from './files.js';

/** An abort or a timeout kills the child. */
export interface ExecOptions extends WaitOptions {
  /** Its standard input, which is empty by default. */
  input?: string | Binary;
  cwd?: FileLike | string;
  /** Changes to this process's environment. `undefined` removes a variable. */
  env?: Readonly<Record<string, string | undefined>>;
  /** Bytes of each output, past which it is killed, with `too-big`. 16 MiB by default. */
  maxOutputSize?: number;
}

export interface ExecResult {
  /** Its exit status, or 128 and the number of the signal that ended it, as in a shell. */
  status: number;
  stdout: string;
  stderr: string;
}

/** What a pipe that is writable takes without blocking. */
const PIPE_BUF = 4096;
const MOST_WRITES_IN_A_TURN = 64;
/** For a killed child to be gone. One that runs as another user cannot be killed. */
const KILL_GRACE_MS = 1000;

function launcherFor(
  { cwd, env = {} }: ExecOptions,
  hasInput: boolean,
): GioTypes.SubprocessLauncher {
  const { STDIN_PIPE, STDOUT_PIPE, STDERR_PIPE, SEARCH_PATH_FROM_ENVP } = Gio.SubprocessFlags;
  const launcher = Gio.SubprocessLauncher.new(
    SEARCH_PATH_FROM_ENVP | STDOUT_PIPE | STDERR_PIPE | (hasInput ? STDIN_PIPE : 0),
  );
  if (cwd !== undefined) {
    launcher.set_cwd(check.text('The path of cwd', toFile('cwd', cwd).get_path()));
  }
  for (const [name, value] of Object.entries(check.object('env', env))) {
    if (!/^[^=\0]+$/.test(name)) throw invalid(`${check.describe(name)} cannot name a variable`);
    // The value is never shown: it may be a secret.
    if (value === undefined) launcher.unsetenv(name);
    else if (typeof value === 'string' && !value.includes('\0')) launcher.setenv(name, value, true);
    else throw invalid(`env.${name} must be a string without NUL`);
  }
  return launcher;
}

/** A child need not read it all. */
async function feed(
  pipe: GioTypes.OutputStream,
  input: Uint8Array,
  signal: AbortSignalLike,
): Promise<void> {
  // GIO ignores SIGPIPE from its first socket on. That signal would end this process.
  Gio.Socket.new(Gio.SocketFamily.UNIX, Gio.SocketType.STREAM, Gio.SocketProtocol.DEFAULT).close();
  try {
    for (let [offset, writes] = [0, 0]; offset < input.length; writes++) {
      const piece = input.subarray(offset, offset + PIPE_BUF);
      if (
        writes % MOST_WRITES_IN_A_TURN > 0 &&
        Gio.PollableOutputStream.prototype.is_writable.call(pipe)
      ) {
        withBytesNow(piece, bytes => (offset += toNumber(pipe.write_bytes(bytes, null))));
      } else {
        offset += Number(
          await withBytes(piece, bytes => callGio(pipe, 'write_bytes', [bytes], signal)),
        );
      }
    }
  } catch {
    // It has closed its end, or is being killed.
  } finally {
    runtime.wake();
    pipe.close_async(GLib.PRIORITY_DEFAULT, null, null);
  }
}

async function gather(
  pipe: GioTypes.InputStream,
  limit: number,
  signal: AbortSignalLike,
): Promise<string> {
  const output = new ByteBuffer();
  for await (const chunk of chunksOf(pipe, signal)) {
    if (output.length + chunk.length > limit) {
      throw new TureenError(
        'too-big',
        `The output has more than ${limit} bytes. Raise maxOutputSize`,
      );
    }
    output.append(chunk);
  }
  return runtime.textReader(output.bytes)(0, output.length);
}

/**
 * Runs a program, with no shell, and resolves with its output as text, whatever its exit status
 * (`GSubprocess`).
 */
export async function exec(
  argv: readonly string[],
  options: ExecOptions = {},
): Promise<ExecResult> {
  const [program, ...args] = check.list('argv', argv, check.text);
  if (!program) throw invalid('argv must start with the name of a program');
  check.options('options', options, ['input', 'cwd', 'env', 'maxOutputSize', ...WAIT_OPTIONS]);
  const limit = check.integer(
    'maxOutputSize',
    options.maxOutputSize ?? 16 * 1024 * 1024,
    0,
    2 ** 28,
  );
  const given = toBytes(options.input ?? '');
  if (!given) throw check.mismatch('input', 'text or bytes', options.input);
  // A copy, since it is written later.
  const input = new Uint8Array(given);
  const launcher = launcherFor(options, input.length > 0);

  const { signal, stop } = combine(options);
  try {
    const child = attempt('gio', `Cannot run ${program}`, () =>
      launcher.spawnv([program, ...args]),
    );
    signal.addEventListener('abort', () => child.force_exit());
    const ended = bridge(
      (cancellable, done) => child.wait_async(cancellable, done),
      result => child.wait_finish(result),
      {},
    );
    const stdin = child.get_stdin_pipe();
    if (stdin) void feed(stdin, input, signal);
    try {
      const [stdout, stderr] = await Promise.all([
        gather(child.get_stdout_pipe() as GioTypes.InputStream, limit, signal),
        gather(child.get_stderr_pipe() as GioTypes.InputStream, limit, signal),
        abortable(ended, { signal }),
      ]);
      const status = child.get_if_signaled() ? 128 + child.get_term_sig() : child.get_exit_status();
      return { status, stdout, stderr };
    } finally {
      // It also ends what is still being read or written.
      signal.abort(abortError());
      await abortable(ended, { timeout: KILL_GRACE_MS }).catch(ignore);
    }
  } finally {
    stop();
  }
}
