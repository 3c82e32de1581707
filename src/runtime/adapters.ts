// This file compiles only if both adapters have every member of Runtime. Nothing imports it.

import type * as Gjs from './gjs/adapter.js';
import type * as GjsPipes from './gjs/pipes.js';
import type * as GjsSoup from './gjs/soup.js';
import type * as Node from './node/adapter.js';
import type * as NodePipes from './node/pipes.js';
import type * as NodeSoup from './node/soup.js';
import type { PipeRuntime } from './pipes/runtime.js';
import type { Runtime } from './runtime.js';
import type { SoupRuntime } from './soup/runtime.js';

type Whole<Adapter extends Runtime & PipeRuntime & SoupRuntime> = Adapter;

export type Adapters = [
  Whole<typeof Gjs & typeof GjsPipes & typeof GjsSoup>,
  Whole<typeof Node & typeof NodePipes & typeof NodeSoup>,
];
