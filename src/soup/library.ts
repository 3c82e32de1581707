import type SoupTypes from '@girs/soup-3.0';
import { isMapped, runtime, TureenError } from '../gio/core.js';

function loadSoup(): typeof SoupTypes {
  // libsoup 3 aborts the process when it finds libsoup 2 in it.
  const loaded = runtime.loadedVersion('Soup');
  if (loaded === null ? isMapped('libsoup-2.4') : loaded !== '3.0') {
    throw new TureenError('unsupported', 'This process has loaded Soup 2.4, which cannot share it with Soup 3. ' +
      'Move whatever loads it to Soup 3 or to another process. If that is Evd, run `npx tureen build` and import tureen/evd instead.');
  }
  try {
    return runtime.load('Soup', '3.0') as typeof SoupTypes;
  } catch {
    throw new TureenError('unsupported', 'The Soup 3 typelib is missing. Install gir1.2-soup-3.0 (Debian) or libsoup3 (Fedora, Arch).');
  }
}

export const Soup = loadSoup();

/** A string from a peer, or null. GJS throws over one that is not UTF-8. */
export function peerText(read: () => string | null): string | null {
  try {
    return read();
  } catch {
    return null;
  }
}
