import { DOMException } from './dom-exception.js';
import { copy } from './packages/cloning.js';

/** The objects in `transfer` are copied like the rest, and stay usable. */
export function structuredClone<T>(value: T, _options?: { transfer?: unknown[] }): T {
  try {
    return copy(value) as T;
  } catch (error) {
    throw error instanceof TypeError ? new DOMException(error.message, 'DataCloneError') : error;
  }
}
