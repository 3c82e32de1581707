// Chooses the modules of a vendored copy. The variant `x.none.js` stands in for `x.js`, and so on.
import { existsSync, readFileSync } from 'node:fs';
import { UsageError } from './usage-error.js';

export interface Choices {
  /** The lowest version of GNOME Shell that the copy must run on. */
  shell: number | undefined;
  companion: boolean;
  nestedLoop: boolean;
  parts: string[];
}

/** What `--without` can leave out. */
const PARTS = new Map([
  ['cache', 'soup/http/layers/cache/cache.none'],
  ['cookie-file', 'soup/http/layers/cookies/cookie-file.none'],
  ['data-urls', 'soup/http/fetch/data.none'],
  ['default-session', 'soup/http/default-client.none'],
  ['streamed-uploads', 'soup/http/layers/upload-stream.none'],
]);

const PLAIN_IMPORTS = ['runtime/gjs/gi.vendored', 'runtime/soup/library.vendored'];
const NO_COMPANION = [
  'runtime/gjs/companion.none',
  'soup/websocket/companion.none',
  'soup/websocket/gate.none',
];
const NO_NESTED_LOOP = ['runtime/gjs/sharing.none', 'base/catch-up.none'];
/** Each of these is for the Shell in its name and later ones. The last that suits a module wins. */
const BY_SHELL = [
  'runtime/gjs/export.48',
  'runtime/gjs/load.48',
  'runtime/gjs/system.48',
  'runtime/gjs/system.49',
];

/** A copy streams if it has one of these. Garbage can then come faster than GJS collects it. */
const STREAMING = [
  'gio/files/lines',
  'gio/process/child-output',
  'soup/http/downloads/copy-body',
  'soup/http/fetch/reader',
  'soup/server/incoming',
  'soup/websocket/connection',
];

function variantOfPart(part: string): string {
  const variant = PARTS.get(part);
  if (variant) return variant;
  throw new UsageError(`Unknown part: ${part}. The parts are ${[...PARTS.keys()].join(', ')}.`);
}

export const variantsFor = (choices: Choices): string[] => [
  ...PLAIN_IMPORTS,
  ...(choices.companion ? [] : NO_COMPANION),
  ...(choices.nestedLoop ? [] : NO_NESTED_LOOP),
  ...BY_SHELL.filter(variant => Number(variant.split('.')[1]) <= (choices.shell ?? 0)),
  ...choices.parts.map(variantOfPart),
];

/** Returns the further variants that suit a copy, once it is known which modules it `has`. */
export const laterVariantsFor = (choices: Choices, has: (module: string) => boolean): string[] =>
  (choices.shell ?? 0) >= 48 && !STREAMING.some(has) ? ['runtime/gjs/collector.none'] : [];

function majorOf(source: string, version: unknown): number {
  const [, major] = /^(\d+)(\.\w+)*$/.exec(String(version)) ?? [];
  if (major) return Number(major);
  throw new UsageError(`${source} must be a version such as 48, not ${JSON.stringify(version)}.`);
}

function versionsInMetadata(): unknown[] {
  if (!existsSync('metadata.json')) return [];
  const text = new TextDecoder().decode(readFileSync('metadata.json'));
  try {
    return [(JSON.parse(text) as { 'shell-version'?: unknown })['shell-version'] ?? []].flat();
  } catch (error) {
    throw new UsageError(`metadata.json is not a JSON object: ${(error as Error).message}`);
  }
}

/** Returns the version in `--shell`, or else the lowest in `metadata.json`, if there is one. */
export function lowestShell(flag: string | undefined): number | undefined {
  if (flag !== undefined) return majorOf('--shell', flag);
  const majors = versionsInMetadata().map(each => majorOf('shell-version in metadata.json', each));
  return majors.length > 0 ? Math.min(...majors) : undefined;
}
