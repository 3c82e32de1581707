import type SoupTypes from '@girs/soup-3.0';
import { TureenError } from '../error.js';
import * as runtime from '../index.js';
import { isMapped } from '../mapped.js';

function loadSoup(): typeof SoupTypes {
  // libsoup 3 aborts the process when it finds libsoup 2 in it.
  let hasOld = isMapped('libsoup-2.4');
  try {
    if (!hasOld) return runtime.load('Soup', '3.0') as typeof SoupTypes;
  } catch (error) {
    hasOld = String(error).includes('2.4');
  }
  throw new TureenError(
    'unsupported',
    hasOld
      ? 'This process has loaded Soup 2.4, which cannot share it with Soup 3. If Evd has loaded it, run `npx tureen build` and import tureen/evd instead.'
      : 'The Soup 3 typelib is missing. Install gir1.2-soup-3.0 (Debian) or libsoup3 (Fedora, Arch).',
  );
}

export const Soup = /* @__PURE__ */ loadSoup();
