// This file compiles only if both adapters have every member of Runtime. Nothing imports it.

import type * as Gjs from './gjs/adapter.js';
import type * as Node from './node/adapter.js';
import type { Runtime } from './runtime.js';

type Whole<Adapter extends Runtime> = Adapter;

export type Adapters = [Whole<typeof Gjs>, Whole<typeof Node>];
