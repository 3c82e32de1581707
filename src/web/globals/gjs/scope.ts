// The global object as an injected bundle sees it, for libraries that write `globalThis.fetch`.
// It inherits from the real one, and keeps to itself what a library sets.

import { real } from '../real.js';
import * as standard from '../standard.js';

const scope = Object.create(real) as typeof standard & Record<string, unknown>;
const own = {
  ...standard,
  globalThis: scope,
  self: scope,
  window: scope,
  // Some libraries choose the standard WebSocket only with a DOM, or in a scope with such a name.
  constructor: { name: 'GjsWorkerGlobalScope' },
};
Object.defineProperties(scope, Object.getOwnPropertyDescriptors(own));

export { scope as globalThis, scope as self, scope as window };
