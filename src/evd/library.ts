import type GioTypes from '@girs/gio-2.0';
import type GObjectTypes from '@girs/gobject-2.0';
import { TureenError } from '../runtime/error.js';
import * as runtime from '../runtime/index.js';
import { isMapped } from '../runtime/mapped.js';
import type { EvdDeferred } from './types.js';

interface Library {
  Deferred: {
    new: (
      source: GObjectTypes.Object | null,
      cancellable: GioTypes.Cancellable | null,
      tag: null,
    ) => EvdDeferred;
  };
}

const INSTALL =
  'With Evd installed (Debian 12 and 13: apt install gir1.2-evd-0.2 libevd-0.2-dev), run `npx tureen build`, or use the Deferred of tureen/gio.';

function loadWhole(): Library {
  if (runtime.loadedVersion('Soup') === '3.0' || isMapped('libsoup-3.0')) {
    throw new TureenError(
      'unsupported',
      `The system's Evd links libsoup 2.4, which cannot share a process with Soup 3, and Tureen's Evd slice was not found. ${INSTALL}`,
    );
  }
  try {
    return runtime.load('Evd', '0.2') as Library;
  } catch {
    throw new TureenError(
      'unsupported',
      `tureen/evd needs EventDance, and its typelib (Evd-0.2) is missing. ${INSTALL}`,
    );
  }
}

// If C code already uses the full libevd, Tureen's promises should have that library's type.
const slice = runtime.loadedVersion('Evd') === null ? runtime.loadCompanion('TureenEvd') : null;

export const isSlice = slice !== null;
export const Evd: Library = slice ?? loadWhole();
