// Reads and writes whole files.

import type GioTypes from '@girs/gio-2.0';
import { abortable, combine, WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import { snapshotOf } from '../../base/bytes.js';
import * as check from '../../base/check.js';
import type { Binary } from '../../base/check.js';
import { invalid } from '../../base/errors.js';
import { CHUNK_SIZE } from '../../base/io.js';
import { TureenError } from '../../runtime/error.js';
import * as runtime from '../../runtime/index.js';
import { finishBeforeExit } from '../process/clean-ups.js';
import * as disk from './disk.js';
import { type FileLike, toFile } from './file-like.js';
import { PartialFile } from './partial-file.js';
import { readWhole } from './read-whole.js';

export interface ReadOptions extends WaitOptions {
  /** The most bytes that the file may have before `too-big`. The default is 128 MiB. */
  maxSize?: number;
}

export interface WriteOptions extends WaitOptions {
  /** The permissions, such as `0o600`. By default, a file that exists keeps its own. */
  mode?: number;
  /** Whether to make missing parent folders, which only their owner may enter. */
  makeFolders?: boolean;
}

/** The longest string that every JavaScript engine can hold is a little longer. */
const LONGEST_TEXT = 500 * 1024 * 1024;

/** Throws the failure of a file operation again, with the file's name. */
async function failWithName(
  error: unknown,
  verb: 'read' | 'write',
  file: GioTypes.File,
): Promise<never> {
  if (!(error instanceof TureenError) || !['storage', 'too-big'].includes(error.code)) throw error;
  const needed = verb === 'read' ? file : (file.get_parent() ?? file);
  const notFound = error.code === 'storage' && (await disk.isMissing(needed, error));
  // GIO gives its reason only after a path, which may be that of the temporary file.
  const reason = error.message.replace(/^.*\/.*: /s, '');
  const advice = error.code === 'too-big' ? '. Raise maxSize' : '';
  const message = `Cannot ${verb} ${file.get_parse_name()}: ${reason}${advice}`;
  throw new TureenError(error.code, message, {
    cause: error.cause,
    notFound: notFound || undefined,
  });
}

async function read(
  given: FileLike | string,
  options: ReadOptions,
  largest: number,
): Promise<Uint8Array> {
  check.options('options', options, ['maxSize', ...WAIT_OPTIONS]);
  const limit = check.integer('maxSize', options.maxSize ?? 128 * 1024 * 1024, 0, largest);
  const file = toFile('The file', given);
  const { signal, stop } = combine(options);
  try {
    await abortable(disk.afterEarlierJobs(file.get_uri()), { signal });
    return await readWhole(file, limit, signal);
  } catch (error) {
    signal.throwIfAborted();
    return await failWithName(error, 'read', file);
  } finally {
    stop();
  }
}

/** Resolves with the bytes of a file. */
export function readBytes(file: FileLike | string, options: ReadOptions = {}): Promise<Uint8Array> {
  return read(file, options, 2 ** 31 - 1);
}

/** Resolves with the text of a UTF-8 file, without a byte order mark. */
export async function readText(
  file: FileLike | string,
  options: ReadOptions = {},
): Promise<string> {
  const bytes = await read(file, options, LONGEST_TEXT);
  return runtime
    .textReader(bytes)(0, bytes.length)
    .replace(/^\ufeff/, '');
}

/** Replaces a file, or makes it. After any failure, even a power cut, the file is the old or the new. */
export async function writeFile(
  file: FileLike | string,
  data: string | Binary,
  options: WriteOptions = {},
): Promise<void> {
  check.options('options', options, ['mode', 'makeFolders', ...WAIT_OPTIONS]);
  const target = toFile('The file', file);
  // GIO would drop the slash.
  if (typeof file === 'string' && file.endsWith('/')) throw invalid(`${file} names a folder`);
  const bytes = snapshotOf(data);
  if (!bytes) throw check.mismatch('data', 'text or bytes', data);
  const mode =
    options.mode === undefined ? undefined : check.integer('mode', options.mode, 0, 0o777);
  const makeFolders = check.boolean('makeFolders', options.makeFolders ?? false);
  const { signal, stop } = combine(options);

  const write = async (): Promise<void> => {
    signal.throwIfAborted();
    if (makeFolders) await disk.makeParents(target);
    const partial = await PartialFile.beside(target, mode);
    try {
      for (let start = 0; start < bytes.length; start += CHUNK_SIZE) {
        signal.throwIfAborted();
        await partial.append(bytes.subarray(start, start + CHUNK_SIZE));
      }
      await partial.commit(signal);
    } catch (error) {
      await partial.discard();
      throw error;
    }
  };
  try {
    await finishBeforeExit(disk.inTurn(target.get_uri(), write));
  } catch (error) {
    signal.throwIfAborted();
    await failWithName(error, 'write', target);
  } finally {
    stop();
  }
}
