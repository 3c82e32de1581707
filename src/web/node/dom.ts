type Globals = typeof globalThis;

export const DOMException: Globals['DOMException'] = globalThis.DOMException;
export type DOMException = InstanceType<Globals['DOMException']>;
export const Event: Globals['Event'] = globalThis.Event;
export type Event = InstanceType<Globals['Event']>;
export const EventTarget: Globals['EventTarget'] = globalThis.EventTarget;
export type EventTarget = InstanceType<Globals['EventTarget']>;
export const MessageEvent: Globals['MessageEvent'] = globalThis.MessageEvent;
export type MessageEvent = InstanceType<Globals['MessageEvent']>;

/** Node 20 has neither of these classes. */
export const builtInCloseEvent: unknown = Reflect.get(globalThis, 'CloseEvent');
export const builtInErrorEvent: unknown = Reflect.get(globalThis, 'ErrorEvent');
