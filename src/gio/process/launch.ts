// Starts a child process, with no shell.

import type GioTypes from '@girs/gio-2.0';
import * as check from '../../base/check.js';
import { attempt, invalid } from '../../base/errors.js';
import { Gio, GLib } from '../../base/libraries.js';
import * as runtime from '../../runtime/index.js';
import { type FileLike, toFile } from '../files/file-like.js';

/** A child's stream is a pipe to this process, this process's own stream, or /dev/null. */
export type StreamChoice = 'pipe' | 'inherit' | 'ignore';

export interface LaunchOptions {
  cwd?: FileLike | string;
  /** Changes to the environment that the child inherits. `undefined` removes a variable. */
  env?: Readonly<Record<string, string | undefined>>;
  /** Each of the three streams is a pipe by default. */
  stdin?: StreamChoice;
  stdout?: StreamChoice;
  stderr?: StreamChoice;
}

const STREAMS = ['stdin', 'stdout', 'stderr'] as const;

function flagsFor(options: LaunchOptions): number {
  const { STDIN_PIPE, STDOUT_PIPE, STDERR_PIPE, STDOUT_SILENCE, STDERR_SILENCE } =
    Gio.SubprocessFlags;
  const flags = {
    pipe: [STDIN_PIPE, STDOUT_PIPE, STDERR_PIPE],
    inherit: [0, 0, 0],
    ignore: [0, STDOUT_SILENCE, STDERR_SILENCE],
  };
  return STREAMS.reduce<number>((all, name, index) => {
    const choice = check.oneOf(name, options[name] ?? 'pipe', ['pipe', 'inherit', 'ignore']);
    return all | (flags[choice][index] as number);
  }, Gio.SubprocessFlags.SEARCH_PATH_FROM_ENVP);
}

/** Gives the child a duplicate of a stream, since the original may be marked close-on-exec. */
function shareStream(launcher: GioTypes.SubprocessLauncher, number: number): void {
  const copies = Gio.UnixFDList.new();
  copies.append(number);
  const take = runtime.memberName(`take_${STREAMS[number] ?? ''}_fd`) as 'take_stdin_fd';
  launcher[take](copies.steal_fds()[0] as number);
}

/** Finds a program for a child that has no PATH. GLib would also look in the current folder. */
function withoutPath(program: string): string {
  if (program.includes('/')) return program;
  const isInBin = GLib.file_test(`/bin/${program}`, GLib.FileTest.IS_EXECUTABLE);
  return `${isInBin ? '/bin' : '/usr/bin'}/${program}`;
}

/** Checks the arguments, and returns a function that starts the child. */
export function prepareLaunch(
  argv: readonly string[],
  options: LaunchOptions,
): () => GioTypes.Subprocess {
  const [program, ...args] = check.list('argv', argv, check.text);
  if (!program) throw invalid('argv must start with the name of a program');
  const { cwd, env = {} } = options;
  const launcher = Gio.SubprocessLauncher.new(flagsFor(options));
  if (cwd !== undefined) {
    launcher.set_cwd(check.text('The path of cwd', toFile('cwd', cwd).get_path()));
  }
  for (const [name, value] of Object.entries(check.object('env', env))) {
    if (!/^[^=\0]+$/.test(name)) {
      throw invalid(`${check.describe(name)} is not a valid variable name`);
    }
    // The value is never shown, since it may be a secret.
    if (value === undefined) launcher.unsetenv(name);
    else if (typeof value === 'string' && !value.includes('\0')) launcher.setenv(name, value, true);
    else throw invalid(`env.${name} must be a string without NUL`);
  }
  const file = launcher.getenv('PATH') ? program : withoutPath(program);
  const shared = STREAMS.flatMap((name, number) => (options[name] === 'inherit' ? [number] : []));
  function launch(): GioTypes.Subprocess {
    try {
      for (const number of shared) shareStream(launcher, number);
      return runtime.startChild(launcher, [file, ...args], shared);
    } finally {
      launcher.close();
    }
  }
  return () => attempt('gio', `Cannot run ${program}`, launch);
}
