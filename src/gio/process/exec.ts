import { abortable, combine, WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import { ByteBuffer, toBytes } from '../../base/bytes.js';
import * as check from '../../base/check.js';
import type { Binary } from '../../base/check.js';
import { ignore } from '../../base/errors.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import type { LaunchOptions } from './launch.js';
import { type ChildProcess, spawn } from './spawn.js';

/** An abort or a timeout kills the child. */
export interface ExecOptions extends Pick<LaunchOptions, 'cwd' | 'env'>, WaitOptions {
  /** The child's standard input. It is empty by default. */
  input?: string | Binary;
  /** The most bytes that each output may have before `too-big`. The default is 16 MiB. */
  maxOutputSize?: number;
}

export interface ExecResult {
  /** The exit status, or 128 plus the number of the signal that ended the child. */
  status: number;
  stdout: string;
  stderr: string;
}

/** How long to wait for a killed child. A child that runs as another user cannot be killed. */
const KILL_GRACE_MS = 1000;

async function gather(chunks: AsyncIterable<Uint8Array>, limit: number): Promise<string> {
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
  return runtime.textReader(output.bytes)(0, output.length);
}

/** Runs a program, with no shell, and resolves with its output as text, whatever its status. */
export async function exec(
  argv: readonly string[],
  options: ExecOptions = {},
): Promise<ExecResult> {
  check.options('options', options, ['input', 'cwd', 'env', 'maxOutputSize', ...WAIT_OPTIONS]);
  const { cwd, env } = options;
  const limit = check.integer('maxOutputSize', options.maxOutputSize ?? 2 ** 24, 0, 2 ** 28);
  const input = toBytes(options.input ?? '');
  if (!input) throw check.mismatch('input', 'text or bytes', options.input);
  const stdin = input.length > 0 ? 'pipe' : 'ignore';

  const { signal, stop } = combine(options);
  let child: ChildProcess | undefined;
  try {
    child = spawn(argv, { cwd, env, stdin, signal, grace: 0 });
    // A child need not read all of its input.
    if (stdin === 'pipe') child.write(input).catch(ignore);
    child.end();
    const [stdout, stderr, status] = await Promise.all([
      gather(child.stdout, limit),
      gather(child.stderr, limit),
      abortable(child.status, { signal }),
    ]);
    return { status, stdout, stderr };
  } finally {
    stop();
    child?.destroy();
    if (child) await abortable(child.status, { timeout: KILL_GRACE_MS }).catch(ignore);
  }
}
