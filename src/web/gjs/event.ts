import type { AbortSignalLike } from '../../base/abort.js';
import { defineInterface, needArguments, toDictionary, toScalars, toText } from '../idl.js';
import { now } from './clock.js';

type Callback = { call(event: Event): unknown }['call'];

export type EventListener = Callback | { handleEvent: Callback };

export interface AddEventListenerOptions {
  capture?: boolean;
  once?: boolean;
  passive?: boolean;
  signal?: AbortSignalLike;
}

/** The methods of an event's target. The class is in `event-target.ts`. */
export interface EventTarget {
  addEventListener(
    type: string,
    listener: EventListener | null,
    options?: AddEventListenerOptions | boolean,
  ): void;
  removeEventListener(
    type: string,
    listener: EventListener | null,
    options?: { capture?: boolean } | boolean,
  ): void;
  dispatchEvent(event: Event): boolean;
}

export interface EventInit {
  bubbles?: boolean;
  cancelable?: boolean;
  composed?: boolean;
}

/** The part of an event's state that changes during a dispatch. */
export interface Dispatch {
  target: EventTarget | null;
  current: EventTarget | null;
  isStopped: boolean;
  isStoppedAtOnce: boolean;
  isPassive: boolean;
}

/** @internal Returns an event's dispatch state. Throws a TypeError for any other value. */
export let dispatchOf: (event: Event) => Dispatch;

export class Event {
  readonly #type: string;
  readonly #init: Required<EventInit>;
  readonly #timeStamp = now();
  readonly #dispatch: Dispatch = {
    target: null,
    current: null,
    isStopped: false,
    isStoppedAtOnce: false,
    isPassive: false,
  };
  #isCancelled = false;

  constructor(type: string, init?: EventInit) {
    needArguments('Event', 1, arguments.length);
    this.#type = toText(type);
    const { bubbles, cancelable, composed } = toDictionary(init);
    this.#init = { bubbles: !!bubbles, cancelable: !!cancelable, composed: !!composed };
  }

  get type(): string {
    return this.#type;
  }

  get target(): EventTarget | null {
    return this.#dispatch.target;
  }

  get srcElement(): EventTarget | null {
    return this.#dispatch.target;
  }

  get currentTarget(): EventTarget | null {
    return this.#dispatch.current;
  }

  get eventPhase(): 0 | 2 {
    return this.#dispatch.current ? 2 : 0;
  }

  get bubbles(): boolean {
    return this.#init.bubbles;
  }

  get cancelable(): boolean {
    return this.#init.cancelable;
  }

  get composed(): boolean {
    return this.#init.composed;
  }

  get defaultPrevented(): boolean {
    return this.#isCancelled;
  }

  get returnValue(): boolean {
    return !this.#isCancelled;
  }

  set returnValue(value: boolean) {
    if (!value) this.preventDefault();
  }

  get cancelBubble(): boolean {
    return this.#dispatch.isStopped;
  }

  set cancelBubble(value: boolean) {
    if (value) this.stopPropagation();
  }

  get isTrusted(): boolean {
    return false;
  }

  get timeStamp(): number {
    return this.#timeStamp;
  }

  composedPath(): EventTarget[] {
    return this.#dispatch.current ? [this.#dispatch.current] : [];
  }

  preventDefault(): void {
    if (this.#init.cancelable && !this.#dispatch.isPassive) this.#isCancelled = true;
  }

  stopPropagation(): void {
    this.#dispatch.isStopped = true;
  }

  stopImmediatePropagation(): void {
    this.#dispatch.isStopped = this.#dispatch.isStoppedAtOnce = true;
  }

  static {
    dispatchOf = event => event.#dispatch;
    defineInterface(this, 'Event', {
      NONE: 0,
      CAPTURING_PHASE: 1,
      AT_TARGET: 2,
      BUBBLING_PHASE: 3,
    });
  }
}

export interface MessageEventInit<T> extends EventInit {
  data?: T;
  origin?: string;
  lastEventId?: string;
}

const NO_PORTS = Object.freeze([]);

export class MessageEvent<T = unknown> extends Event {
  readonly #data: T;
  readonly #origin: string;
  readonly #lastEventId: string;

  constructor(type: string, init?: MessageEventInit<T>) {
    needArguments('MessageEvent', 1, arguments.length);
    super(type, init);
    const { data = null, origin = '', lastEventId = '' } = toDictionary(init);
    this.#data = data as T;
    this.#origin = toScalars(origin);
    this.#lastEventId = toText(lastEventId);
  }

  get data(): T {
    return this.#data;
  }

  get origin(): string {
    return this.#origin;
  }

  get lastEventId(): string {
    return this.#lastEventId;
  }

  get source(): null {
    return null;
  }

  get ports(): readonly never[] {
    return NO_PORTS;
  }

  static {
    defineInterface(this, 'MessageEvent');
  }
}
