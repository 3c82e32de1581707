import type GioTypes from '@girs/gio-2.0';
import { Aborter, combine, WAIT_OPTIONS, type WaitOptions, watch } from '../../base/abort.js';
import { bridge, starting } from '../../base/bridge.js';
import { toBytes } from '../../base/bytes.js';
import * as check from '../../base/check.js';
import type { Binary } from '../../base/check.js';
import { abortError } from '../../base/errors.js';
import { Resource } from '../../base/resource.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Native } from '../../runtime/native.js';
import { ChildInput } from './child-input.js';
import { ChildOutput } from './child-output.js';
import { finishBeforeExit } from './clean-ups.js';
import { type LaunchOptions, prepareLaunch } from './launch.js';

/** An abort or a timeout ends the child, as `destroy` does. */
export interface SpawnOptions extends LaunchOptions, WaitOptions {
  /** The milliseconds from SIGTERM to SIGKILL. The default is 2,000, and 0 sends only SIGKILL. */
  grace?: number;
}

const SIGTERM = 15;

/** A running program (`GSubprocess`). Up to 16 MiB of an output wait for a loop to begin. */
export class ChildProcess extends Resource {
  /** The output is read no faster than the loop takes it. Leaving the loop closes the pipe. */
  readonly stdout: AsyncIterable<Uint8Array>;
  readonly stderr: AsyncIterable<Uint8Array>;
  /** The exit status, or 128 plus the number of the signal that ended the child. */
  readonly status: Promise<number>;
  /** Aborts when the program wants the child to end. */
  readonly #ending = new Aborter();
  readonly #native: GioTypes.Subprocess;
  readonly #outputs: ChildOutput[];
  readonly #input: ChildInput;
  #isInputEnded: boolean;

  /** @internal */
  constructor(launch: () => GioTypes.Subprocess, grace: number, options: WaitOptions) {
    super();
    const stopWatching = watch(options, reason => this.#ending.abort(reason));
    let native: GioTypes.Subprocess;
    try {
      native = launch();
    } catch (error) {
      stopWatching();
      throw error;
    }
    this.#native = native;
    const stdout = new ChildOutput(native.get_stdout_pipe(), this.#ending);
    const stderr = new ChildOutput(native.get_stderr_pipe(), this.#ending);
    this.#outputs = [stdout, stderr];
    const stdin = native.get_stdin_pipe();
    this.#input = new ChildInput(stdin);
    this.#isInputEnded = !stdin;
    this.status = bridge(
      starting(native, 'wait_async'),
      result => native.wait_finish(result),
      {},
    ).then(() => {
      // The signal and the timeout still apply while a grandchild keeps an output open.
      void Promise.all([stdout.afterExit(), stderr.afterExit()]).then(stopWatching);
      this.#input.close();
      return native.get_if_signaled() ? 128 + native.get_term_sig() : native.get_exit_status();
    });
    this.stdout = stdout.chunks();
    this.stderr = stderr.chunks();
    this.#ending.defer(() => this.#terminate(grace));
  }

  /** A program that takes this may read the pipes itself, so unread output is no longer kept. */
  get native(): Native<GioTypes.Subprocess> {
    for (const output of this.#outputs) output.stopKeeping();
    return this.#native;
  }

  /** Writes to the child's input, and resolves when the pipe has accepted all the data. */
  async write(data: string | Binary, options: WaitOptions = {}): Promise<void> {
    check.options('options', options, WAIT_OPTIONS);
    const given = toBytes(data);
    if (!given) throw check.mismatch('data', 'text or bytes', data);
    if (this.#isInputEnded) throw new TureenError('invalid-state', "The child's input is closed");
    const { signal, stop } = combine(options, { signal: this.#ending });
    // The bytes are copied, since they are written later.
    await this.#input.write(new Uint8Array(given), signal).finally(stop);
  }

  /** Closes the child's input, after all that has been written. */
  end(): void {
    this.#isInputEnded = true;
    this.#input.close();
  }

  /** Sends SIGTERM, and SIGKILL after `grace`. Reads and writes of the child's pipes reject. */
  destroy(): void {
    this.#ending.abort(abortError('The child was destroyed'));
  }

  /** Ends the child. A late call is harmless, since GIO does not signal a child that has exited. */
  #terminate(grace: number): void {
    const kill = (): void => this.#native.force_exit();
    this.end();
    if (grace === 0) kill();
    else {
      this.#native.send_signal(SIGTERM);
      void finishBeforeExit(this.status).then(runtime.setTimer(grace, kill));
    }
  }
}

/** Starts a program, with no shell, whose output is streamed. */
export function spawn(argv: readonly string[], options: SpawnOptions = {}): ChildProcess {
  const known = ['cwd', 'env', 'stdin', 'stdout', 'stderr', 'grace', ...WAIT_OPTIONS] as const;
  const { grace = 2000 } = check.options('options', options, known);
  return new ChildProcess(
    prepareLaunch(argv, options),
    check.milliseconds('grace', grace),
    options,
  );
}
