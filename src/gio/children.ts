import type GioTypes from '@girs/gio-2.0';
import { abortable, combine, WAIT_OPTIONS, type WaitOptions } from '../base/abort.js';
import * as check from '../base/check.js';
import { ignore } from '../base/errors.js';
import { callGio } from '../base/io.js';
import { Gio } from '../base/libraries.js';
import type { Native } from '../runtime/native.js';
import { type FileLike, toFile } from './files.js';

/** `timeout` covers the whole loop. */
export interface ChildrenOptions extends WaitOptions {
  /** As for `g_file_query_info`. The name and the type are always among them. */
  attributes?: string;
  /** Whether `info` is about a link's target. True by default, as in GIO. */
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
  // Not cancelled: GIO would then keep a folder that it has opened until its task is collected.
  const opening = callGio<GioTypes.FileEnumerator>(folder, 'enumerate_children', query);
  const close = (): Promise<unknown> =>
    opening.then(listing => callGio(listing, 'close', [])).catch(ignore);
  // Also for a loop that is never resumed. It fails while a read is pending, whose loop closes it.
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

/** What a folder holds, in no order (`g_file_enumerate_children_async`). */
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
