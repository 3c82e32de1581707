type Globals = typeof globalThis;

export const DOMException: Globals['DOMException'] = globalThis.DOMException;
export type DOMException = InstanceType<Globals['DOMException']>;
export const Event: Globals['Event'] = globalThis.Event;
export type Event = InstanceType<Globals['Event']>;
export const EventTarget: Globals['EventTarget'] = globalThis.EventTarget;
export type EventTarget = InstanceType<Globals['EventTarget']>;
export const MessageEvent: Globals['MessageEvent'] = globalThis.MessageEvent;
export type MessageEvent = InstanceType<Globals['MessageEvent']>;

/** Returns Node's event class of this name, or `own` if this version has none. */
export function builtInOr<T>(name: string, own: T): T {
  const type: unknown = Reflect.get(globalThis, name);
  return typeof type === 'function' && type.prototype instanceof Event ? (type as T) : own;
}
