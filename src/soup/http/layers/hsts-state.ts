// What the HSTS layer knows, for code that does not need the layer itself.

import type { Hsts } from '../../hsts/known-hosts.js';
import { Lifetime } from '../client/lifetime.js';
import type { ClientState } from '../client/types.js';

export const policiesOf = new WeakMap<ClientState, Hsts>();

/** The calls in which HSTS has turned a URL into a secure one. */
export const upgradedCalls = new WeakSet<Lifetime>();
