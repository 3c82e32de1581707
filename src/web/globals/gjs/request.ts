import type { Signal } from '../../../base/abort.js';
import {
  defineInterface,
  needArguments,
  toByteString,
  toChoice,
  toDictionary,
  TOKEN,
  toScalars,
  toText,
} from '../../idl.js';
import { AbortSignal } from './abort.js';
import {
  Body,
  type BodyInit,
  CONTENT,
  type Content,
  contentFrom,
  isUnusable,
  tee,
  toContent,
} from './body.js';
import { Headers, type HeadersInit } from './headers.js';
import { TransformStream } from './packages/streams.js';
import { URL } from './packages/url.js';

/** The allowed values of each option. The first value is the default. */
const CHOICES = {
  cache: ['default', 'no-store', 'reload', 'no-cache', 'force-cache', 'only-if-cached'],
  credentials: ['same-origin', 'omit', 'include'],
  duplex: ['half'],
  mode: ['cors', 'same-origin', 'no-cors'],
  priority: ['auto', 'high', 'low'],
  redirect: ['follow', 'error', 'manual'],
  referrerPolicy: [
    '',
    'no-referrer',
    'no-referrer-when-downgrade',
    'same-origin',
    'origin',
    'strict-origin',
    'origin-when-cross-origin',
    'strict-origin-when-cross-origin',
    'unsafe-url',
  ],
} as const;

type Choices = { -readonly [Name in keyof typeof CHOICES]: (typeof CHOICES)[Name][number] };

interface Settings extends Choices {
  method: string;
  referrer: string;
  integrity: string;
  keepalive: boolean;
}

export interface RequestInit extends Partial<Settings> {
  headers?: HeadersInit;
  body?: BodyInit | null;
  /** An AbortSignal, a Gio.Cancellable, or the signal of a Scope. */
  signal?: Signal | null;
  window?: null;
}

const DEFAULTS = {
  ...Object.fromEntries(Object.entries(CHOICES).map(([name, [first]]) => [name, first])),
  method: 'GET',
  referrer: 'about:client',
  integrity: '',
  keepalive: false,
} as Settings;

function toUrl(input: unknown): string {
  const url = new URL(toScalars(input));
  if (url.username || url.password) throw new TypeError('The URL must not have credentials');
  return url.href;
}

function toMethod(value: unknown): string {
  const method = toByteString(value);
  if (!TOKEN.test(method) || /^(connect|trace|track)$/i.test(method)) {
    throw new TypeError(`${JSON.stringify(method)} is not a method that can be sent`);
  }
  return /^(delete|get|head|options|post|put)$/i.test(method) ? method.toUpperCase() : method;
}

function settingsOf(init: RequestInit, inherited: Settings): Settings {
  const settings = { ...inherited };
  const members = [...Object.keys(DEFAULTS), 'headers', 'body', 'signal', 'window'];
  if (members.some(name => Reflect.get(init, name) !== undefined)) {
    Object.assign(settings, { referrer: DEFAULTS.referrer, referrerPolicy: '' });
  }
  for (const [name, choices] of Object.entries(CHOICES)) {
    const value: unknown = Reflect.get(init, name);
    if (value !== undefined) Reflect.set(settings, name, toChoice(name, value, choices));
  }
  const { method, referrer, integrity, keepalive, window = null } = init;
  if (method !== undefined) settings.method = toMethod(method);
  if (referrer !== undefined) settings.referrer = referrer && new URL(toScalars(referrer)).href;
  if (integrity !== undefined) settings.integrity = toText(integrity);
  if (keepalive !== undefined) settings.keepalive = !!(keepalive as unknown);

  if ((window as unknown) !== null) throw new TypeError('window can only be null');
  if (settings.cache === 'only-if-cached' && settings.mode !== 'same-origin') {
    throw new TypeError('only-if-cached needs the mode same-origin');
  }
  if (settings.mode === 'no-cors' && !/^(GET|HEAD|POST)$/.test(settings.method)) {
    throw new TypeError(`The mode no-cors cannot have the method ${settings.method}`);
  }
  return settings;
}

/** Moves a body to a new request, which leaves the old request's body used. */
function takeOver(content: Content): Content {
  if (isUnusable(content)) throw new TypeError('The body has been read, or is being read');
  if (!content.bytes) return { stream: content.stream.pipeThrough(new TransformStream()) };
  void content.stream.getReader().cancel();
  return contentFrom(content.bytes);
}

export class Request extends Body {
  readonly #url: string;
  readonly #settings: Settings;
  readonly #headers: Headers;
  readonly #signal: AbortSignal;

  constructor(input: string | URL | Request, options?: RequestInit) {
    needArguments('Request', 1, arguments.length);
    super();
    const init = toDictionary(options);
    const old = input instanceof Request ? input : null;
    const { headers = old ? old.#headers : [], signal = old ? old.#signal : null } = init;
    this.#url = old ? old.#url : toUrl(input);
    this.#settings = settingsOf(init, old ? old.#settings : DEFAULTS);
    this.#headers = new Headers(headers);
    this.#signal = AbortSignal.any(signal === null ? [] : [signal]);

    const { method, mode, keepalive } = this.#settings;
    const own = toContent(init.body, this.#headers);
    const content = own ?? old?.[CONTENT];
    if (!content) return;
    if (/^(GET|HEAD)$/.test(method)) throw new TypeError(`A ${method} request cannot have a body`);
    if (!content.bytes && (mode === 'no-cors' || (own && (keepalive || !init.duplex)))) {
      throw new TypeError('A streamed body needs duplex: "half", and no keepalive or no-cors');
    }
    this[CONTENT] = own ?? takeOver(content);
  }

  get url(): string {
    return this.#url;
  }

  get headers(): Headers {
    return this.#headers;
  }

  get signal(): AbortSignal {
    return this.#signal;
  }

  get method(): Settings['method'] {
    return this.#settings.method;
  }

  get cache(): Settings['cache'] {
    return this.#settings.cache;
  }

  get credentials(): Settings['credentials'] {
    return this.#settings.credentials;
  }

  get duplex(): Settings['duplex'] {
    return this.#settings.duplex;
  }

  get integrity(): Settings['integrity'] {
    return this.#settings.integrity;
  }

  get keepalive(): Settings['keepalive'] {
    return this.#settings.keepalive;
  }

  get mode(): Settings['mode'] {
    return this.#settings.mode;
  }

  get redirect(): Settings['redirect'] {
    return this.#settings.redirect;
  }

  get referrer(): Settings['referrer'] {
    return this.#settings.referrer;
  }

  get referrerPolicy(): Settings['referrerPolicy'] {
    return this.#settings.referrerPolicy;
  }

  get destination(): string {
    return '';
  }

  get isReloadNavigation(): boolean {
    return false;
  }

  get isHistoryNavigation(): boolean {
    return false;
  }

  clone(): Request {
    const clone = new Request(this.#url, { headers: this.#headers, signal: this.#signal });
    Object.assign(clone.#settings, this.#settings);
    clone[CONTENT] = tee(this[CONTENT]);
    return clone;
  }

  static {
    defineInterface(this, 'Request');
  }
}
