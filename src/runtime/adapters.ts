// This file compiles only if both adapters have every member of Runtime. Nothing imports it.

import type * as Gjs from './gjs/adapter.js';
import type * as GjsSoup from './gjs/soup.js';
import type * as Node from './node/adapter.js';
import type * as NodeSoup from './node/soup.js';
import type { Runtime } from './runtime.js';
import type { SoupRuntime } from './soup/runtime.js';

type Whole<Adapter extends Runtime & SoupRuntime> = Adapter;

export type Adapters = [Whole<typeof Gjs & typeof GjsSoup>, Whole<typeof Node & typeof NodeSoup>];
