// A function's twin calls the same C symbol, but takes and gives some pointers as integers. It is
// described by a changed copy of the typelib, in a repository that no other code sees.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { gi, introspect, introspectOn, repository } from './gi.js';
import { baseInfo, methodIn, type Slots, slotsOf } from './slots.js';
import { tagOf } from './tags.js';
import { ADDRESS_TAG, declareAddresses } from './typelib.js';

export type Native = (this: unknown, ...args: unknown[]) => unknown;

/** The repository with each namespace's copy, or null if that could not be made. */
const copies = new Map<string, object | null>();

function loadCopy(namespace: string): object {
  const path = repository('get_typelib_path', namespace) as string;
  const file = readFileSync(path);
  declareAddresses(file);
  // The repository maps the file, which can therefore be deleted at once.
  const folder = mkdtempSync(join(process.env.XDG_RUNTIME_DIR ?? tmpdir(), 'tureen-'));
  try {
    writeFileSync(join(folder, basename(path)), file);
    const { Repository } = gi.require('GIRepository', '2.0') as { Repository: new () => object };
    const own = new Repository();
    const version = repository('get_version', namespace);
    introspectOn(own, 'Repository_require_private', folder, namespace, version, 0);
    return own;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function findTwin(info: unknown): unknown {
  const namespace = baseInfo('get_namespace', info) as string;
  if (!copies.has(namespace)) {
    // A failure is not repeated.
    copies.set(namespace, null).set(namespace, loadCopy(namespace));
  }
  const own = copies.get(namespace);
  if (!own) return null;
  const container = baseInfo('get_container', info);
  const name = baseInfo('get_name', container ?? info);
  const found = introspectOn(own, 'Repository_find_by_name', namespace, name);
  return container ? methodIn(found, baseInfo('get_name', info)) : found;
}

const tagsOf = ({ args, results }: Slots, addresses: string[] = []): string =>
  [...args, ...results]
    .map(({ name, type }) => (addresses.includes(name) ? ADDRESS_TAG : tagOf(type)))
    .join();

/**
 * Returns the twin of a function, if it has integers in just the slots that `addresses` names. If
 * anything is not as expected, the result is null, and the caller takes the ordinary way.
 */
export function twinOf(info: unknown, addresses: string[]): Native | null {
  try {
    const twin = findTwin(info);
    const isRight =
      twin &&
      introspect('function_info_get_symbol', twin) ===
        introspect('function_info_get_symbol', info) &&
      tagsOf(slotsOf(twin)) === tagsOf(slotsOf(info), addresses);
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- this build is CommonJS
    const binding = require('node-gtk/lib/native.js') as { MakeFunction(info: unknown): Native };
    return isRight ? binding.MakeFunction(twin) : null;
  } catch {
    return null;
  }
}
