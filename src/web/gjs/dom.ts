export { DOMException } from './dom-exception.js';
export { Event, MessageEvent } from './event.js';
export { EventTarget } from './event-target.js';

/** GJS has no event classes of its own. */
export const builtInOr = <T>(_name: string, own: T): T => own;
