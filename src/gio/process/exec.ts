import { abortable, combine, WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import { ByteBuffer } from '../../base/bytes.js';
import * as check from '../../base/check.js';
import type { Binary } from '../../base/check.js';
import { ignore } from '../../base/errors.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { ByteSource } from '../files/byte-source.js';
import { type LaunchOptions, prepareLaunch } from './launch.js';
import { checkInput, ChildProcess } from './spawn.js';

/** An abort or a timeout kills the child. */
export interface ExecOptions extends Pick<LaunchOptions, 'cwd' | 'env'>, WaitOptions {
  /** The child's standard input. It is empty by default. */
  input?: string | Binary | ByteSource;
  /** With `bytes`, `stdout` is a Uint8Array. `stderr` is always text. */
  output?: 'text' | 'bytes';
  /** The most bytes that each output may have before `too-big`. The default is 16 MiB. */
  maxOutputSize?: number;
}

export interface ExecResult<Output = string> {
  /** The exit status, or 128 plus the number of the signal that ended the child. */
  status: number;
  stdout: Output;
  stderr: string;
}

/** How long to wait for a killed child. A child that runs as another user cannot be killed. */
const KILL_GRACE_MS = 1000;

async function gather(chunks: AsyncIterable<Uint8Array>, limit: number): Promise<ByteBuffer> {
  const output = new ByteBuffer();
  for await (const chunk of chunks) {
    if (output.length + chunk.length > limit) {
      throw new TureenError(
        'too-big',
        `The output has more than ${limit} bytes. Raise maxOutputSize`,
      );
    }
    output.append(chunk, limit);
  }
  return output;
}

const textIn = (output: ByteBuffer): string => runtime.textReader(output.bytes)(0, output.length);

/** Runs a program, with no shell, and resolves with its output, whatever its status. */
export function exec(
  argv: readonly string[],
  options?: ExecOptions & { output?: 'text' },
): Promise<ExecResult>;
export function exec(
  argv: readonly string[],
  options: ExecOptions & { output: 'bytes' },
): Promise<ExecResult<Uint8Array>>;
export function exec(
  argv: readonly string[],
  options?: ExecOptions,
): Promise<ExecResult<string | Uint8Array>>;
export async function exec(
  argv: readonly string[],
  options: ExecOptions = {},
): Promise<ExecResult<string | Uint8Array>> {
  check.options('options', options, [
    'input',
    'output',
    'cwd',
    'env',
    'maxOutputSize',
    ...WAIT_OPTIONS,
  ]);
  const { cwd, env } = options;
  const limit = check.integer('maxOutputSize', options.maxOutputSize ?? 2 ** 24, 0, 2 ** 28);
  const output = check.oneOf('output', options.output ?? 'text', ['text', 'bytes']);
  const given = options.input ?? '';
  const input = given === '' ? undefined : checkInput('input', 'text', given);
  const launch = prepareLaunch(argv, { cwd, env, stdin: input ? 'pipe' : 'ignore' });

  const { signal, stop } = combine(options);
  let child: ChildProcess | undefined;
  try {
    child = new ChildProcess(launch, { input, signal, grace: 0 });
    const [stdout, stderr, status] = await Promise.all([
      gather(child.stdout, limit),
      gather(child.stderr, limit),
      abortable(child.status, { signal }),
    ]);
    return {
      status,
      stdout: output === 'text' ? textIn(stdout) : stdout.take(),
      stderr: textIn(stderr),
    };
  } finally {
    stop();
    child?.destroy();
    if (child) await abortable(child.status, { timeout: KILL_GRACE_MS }).catch(ignore);
  }
}
