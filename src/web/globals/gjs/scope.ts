// The global object as an injected bundle sees it, for libraries that write `globalThis.fetch`.
// This object inherits from the real global object, which does not see what a library sets here.

import { real } from '../real.js';
import * as standard from '../standard.js';

const scope = Object.create(real) as typeof standard & Record<string, unknown>;
const own = {
  ...standard,
  globalThis: scope,
  self: scope,
  window: scope,
  // Some libraries use the standard WebSocket only if there is a DOM, or if the global object's
  // constructor is named like a worker's scope.
  constructor: { name: 'GjsWorkerGlobalScope' },
};
Object.defineProperties(scope, Object.getOwnPropertyDescriptors(own));

export { scope as globalThis, scope as self, scope as window };
