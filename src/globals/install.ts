// tureen/globals/install. Only for an app that owns its process.

import { completeRuntime } from '../web/globals/gjs/complete.js';
import { setIfMissing } from '../web/globals/real.js';
import * as standard from '../web/globals/standard.js';

for (const [name, value] of Object.entries(standard)) setIfMissing(name, value);
completeRuntime();
