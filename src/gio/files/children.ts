import type GioTypes from '@girs/gio-2.0';
import { abortable, combine, WAIT_OPTIONS, type WaitOptions } from '../../base/abort.js';
import * as check from '../../base/check.js';
import { ignore } from '../../base/errors.js';
import { callGio } from '../../base/io.js';
import { Gio } from '../../base/libraries.js';
import type { Native } from '../../runtime/native.js';
import { type FileLike, toFile } from './file-like.js';

/** `timeout` covers the whole loop. */
export interface ChildrenOptions extends WaitOptions {
  /** The attributes to query, as for `g_file_query_info`. The name and type are always added. */
  attributes?: string;
  /** Whether `info` describes a link's target. The default is true, as in GIO. */
  followLinks?: boolean;
}

type InfoOf<File> = File extends
  { query_info_finish(result: never): infer Info } | { queryInfoFinish(result: never): infer Info }
  ? Info
  : never;

export interface Child<File> {
  file: File;
  info: InfoOf<File>;
}

const BATCH = 256;

async function* list(
  folder: GioTypes.File,
  query: [attributes: string, flags: number],
  options: WaitOptions,
): AsyncGenerator<Child<GioTypes.File>, void> {
  const { signal, stop } = combine(options);
  // This call is never cancelled, or GIO would keep the folder open until its task is collected.
  const opening = callGio<GioTypes.FileEnumerator>(folder, 'enumerate_children', query);
  const close = (): Promise<unknown> =>
    opening.then(listing => callGio(listing, 'close', [])).catch(ignore);
  // An abort closes the folder even if the loop is never resumed. Closing fails while a read is
  // pending, but then the `finally` below closes the folder.
  signal.addEventListener('abort', () => void close());
  let listing: GioTypes.FileEnumerator | undefined;
  try {
    listing = await abortable(opening, { signal });
    for (;;) {
      const infos = await callGio<GioTypes.FileInfo[]>(listing, 'next_files', [BATCH], signal);
      if (infos.length === 0) return;
      for (const info of infos) {
        if (signal.aborted) throw signal.reason;
        yield { file: listing.get_child(info), info };
      }
    }
  } finally {
    stop();
    if (listing) await close();
  }
}

/** Yields the entries of a folder, in no fixed order (`g_file_enumerate_children_async`). */
export function children<File extends FileLike>(
  folder: File,
  options?: ChildrenOptions,
): AsyncGenerator<Child<File>, void>;
export function children(
  folder: string,
  options?: ChildrenOptions,
): AsyncGenerator<Child<Native<GioTypes.File>>, void>;
export function children(
  folder: FileLike | string,
  options: ChildrenOptions = {},
): AsyncGenerator<Child<GioTypes.File>, void> {
  check.options('options', options, ['attributes', 'followLinks', ...WAIT_OPTIONS]);
  const attributes = check.text('attributes', options.attributes ?? 'standard::size');
  const { NONE, NOFOLLOW_SYMLINKS } = Gio.FileQueryInfoFlags;
  const flags = check.boolean('followLinks', options.followLinks ?? true)
    ? NONE
    : NOFOLLOW_SYMLINKS;
  return list(
    toFile('The folder', folder),
    [`standard::name,standard::type,${attributes}`, flags],
    options,
  );
}
