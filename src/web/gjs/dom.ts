export { DOMException } from './dom-exception.js';
export { Event, MessageEvent } from './event.js';
export { EventTarget } from './event-target.js';

/** GJS has neither of these classes. */
export const builtInCloseEvent: unknown = undefined;
export const builtInErrorEvent: unknown = undefined;
