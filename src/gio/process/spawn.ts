import type GioTypes from '@girs/gio-2.0';
import { Aborter, combine, WAIT_OPTIONS, type WaitOptions, watch } from '../../base/abort.js';
import { bridge, starting } from '../../base/bridge.js';
import { snapshotOf } from '../../base/bytes.js';
import * as check from '../../base/check.js';
import type { Binary } from '../../base/check.js';
import { abortError, ignore } from '../../base/errors.js';
import { Resource } from '../../base/resource.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { Native } from '../../runtime/native.js';
import { STOP_SIGNALS } from '../../runtime/stopping.js';
import { type ByteSource, type CheckedSource, checkSource } from '../files/byte-source.js';
import { ChildInput } from './child-input.js';
import { ChildOutput } from './child-output.js';
import { finishBeforeExit } from './clean-ups.js';
import { type LaunchOptions, prepareLaunch, type StreamChoice } from './launch.js';

/** An abort or a timeout ends the child, as `destroy` does. */
export interface SpawnOptions extends Omit<LaunchOptions, 'stdin'>, WaitOptions {
  /** It is a pipe by default. Bytes or a source of them, such as another child's output, are fed in. */
  stdin?: StreamChoice | Binary | ByteSource;
  /** The milliseconds from SIGTERM to SIGKILL. The default is 2,000, and 0 sends only SIGKILL. */
  grace?: number;
}

/** The numbers are Linux's. */
const SIGNALS = {
  ...STOP_SIGNALS,
  SIGQUIT: 3,
  SIGKILL: 9,
  SIGUSR1: 10,
  SIGUSR2: 12,
  SIGCONT: 18,
  SIGSTOP: 19,
};

export type SignalName = keyof typeof SIGNALS;

interface ChildPlan extends WaitOptions {
  grace: number;
  input: Uint8Array | CheckedSource | undefined;
}

/** A running program (`GSubprocess`). Up to 16 MiB of an output wait for a loop to begin. */
export class ChildProcess extends Resource {
  /** The output is read no faster than the loop takes it. Leaving the loop closes the pipe. */
  readonly stdout: AsyncIterable<Uint8Array>;
  readonly stderr: AsyncIterable<Uint8Array>;
  /** The exit status, or 128 plus the number of the signal that ended the child. */
  readonly status: Promise<number>;
  /** The process id, or null if the child has ended before it could be asked for. */
  readonly pid: number | null;
  /** Aborts when the program wants the child to end. */
  readonly #ending = new Aborter();
  readonly #native: GioTypes.Subprocess;
  readonly #outputs: ChildOutput[];
  readonly #input: ChildInput;
  #isInputEnded: boolean;

  /** @internal */
  constructor(launch: () => GioTypes.Subprocess, { grace, input, ...options }: ChildPlan) {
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
    this.pid = Number(native.get_identifier()) || null;
    const stdout = new ChildOutput(native.get_stdout_pipe(), this.#ending);
    const stderr = new ChildOutput(native.get_stderr_pipe(), this.#ending);
    this.#outputs = [stdout, stderr];
    const stdin = native.get_stdin_pipe();
    this.#input = new ChildInput(stdin);
    this.#isInputEnded = !stdin || !!input;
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
    if (input) void this.#feed(input);
  }

  /** A program that takes this may read the pipes itself, so unread output is no longer kept. */
  get native(): Native<GioTypes.Subprocess> {
    for (const output of this.#outputs) output.stopKeeping();
    return this.#native;
  }

  /** Writes to the child's input, and resolves when the pipe has accepted all the data. */
  async write(data: string | Binary, options: WaitOptions = {}): Promise<void> {
    check.options('options', options, WAIT_OPTIONS);
    const bytes = snapshotOf(data);
    if (!bytes) throw check.mismatch('data', 'text or bytes', data);
    if (this.#isInputEnded) throw new TureenError('invalid-state', "The child's input is closed");
    const { signal, stop } = combine(options, { signal: this.#ending });
    await this.#input.write(bytes, signal).finally(stop);
  }

  /** Closes the child's input, after all that has been written. */
  end(): void {
    if (!this.#isInputEnded) this.#input.close();
    this.#isInputEnded = true;
  }

  /** Sends a signal, unless the child has exited. Its outputs stay readable. */
  kill(signal: SignalName = 'SIGTERM'): void {
    const name = check.oneOf('signal', signal, Object.keys(SIGNALS) as SignalName[]);
    this.#native.send_signal(SIGNALS[name]);
  }

  /** Sends SIGTERM, and SIGKILL after `grace`. Reads and writes of the child's pipes reject. */
  destroy(): void {
    this.#ending.abort(abortError('The child was destroyed'));
  }

  /** @internal */
  override toJSON(): object {
    return { pid: this.pid, isRunning: !!this.#native.get_identifier() };
  }

  async #feed(input: Uint8Array | CheckedSource): Promise<void> {
    const feeding = new Aborter();
    this.#ending.defer(() => feeding.abort());
    void this.status.then(() => feeding.abort());
    try {
      // A child need not read all of its input.
      if (input instanceof Uint8Array) await this.#input.write(input, feeding).catch(ignore);
      else await this.#input.feed(input, feeding);
    } catch (error) {
      this.#ending.abort(error);
    }
    // A child must not take a part for the whole, so after an abort the pipe stays open until it exits.
    if (!this.#ending.aborted) this.#input.close();
  }

  /** Ends the child. A late call is harmless, since GIO does not signal a child that has exited. */
  #terminate(grace: number): void {
    const kill = (): void => this.#native.force_exit();
    this.end();
    if (grace === 0) kill();
    else {
      this.#native.send_signal(SIGNALS.SIGTERM);
      void finishBeforeExit(this.status).then(runtime.setTimer(grace, kill));
    }
  }
}

/** Returns what to feed to a child. `others` names what else the option `name` may be. */
export const checkInput = (name: string, others: string, value: unknown): ChildPlan['input'] =>
  snapshotOf(value) ?? checkSource(name, `${others}, bytes or a source of bytes`, value);

/** Starts a program, with no shell, whose output is streamed. */
export function spawn(argv: readonly string[], options: SpawnOptions = {}): ChildProcess {
  const known = ['cwd', 'env', 'stdin', 'stdout', 'stderr', 'grace', ...WAIT_OPTIONS] as const;
  const { grace = 2000, signal, timeout } = check.options('options', options, known);
  const given = options.stdin ?? 'pipe';
  const isChoice = typeof given === 'string';
  const input = isChoice ? undefined : checkInput('stdin', '"pipe", "inherit", "ignore"', given);
  const stdin = isChoice ? given : 'pipe';
  const plan = { grace: check.milliseconds('grace', grace), input, signal, timeout };
  return new ChildProcess(prepareLaunch(argv, { ...options, stdin }), plan);
}
