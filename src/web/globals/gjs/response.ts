import { encode } from '../../../base/bytes.js';
import {
  defineInterface,
  needArguments,
  toByteString,
  toDictionary,
  toScalars,
  toUnsignedShort,
} from '../../idl.js';
import { isLocked, lockHeaders } from '../locked-headers.js';
import { Body, type BodyInit, CONTENT, tee, toContent } from './body.js';
import { Headers, type HeadersInit } from './headers.js';
import { URL } from './packages/url.js';

export interface ResponseInit {
  status?: number;
  statusText?: string;
  headers?: HeadersInit;
}

const REDIRECTS = [301, 302, 303, 307, 308];
const WITHOUT_BODY = [204, 205, 304];

export class Response extends Body {
  #status: number;
  readonly #statusText: string;
  readonly #headers: Headers;

  constructor(body: BodyInit | null = null, init?: ResponseInit) {
    super();
    const { status = 200, statusText = '', headers } = toDictionary(init);
    this.#status = toUnsignedShort(status);
    this.#statusText = toByteString(statusText);
    this.#headers = new Headers(headers);
    if (this.#status < 200 || this.#status > 599) {
      throw new RangeError('status must be from 200 to 599');
    }
    if (/[^\t -~\x80-\xff]/.test(this.#statusText)) {
      throw new TypeError('statusText has a control character');
    }
    this[CONTENT] = toContent(body, this.#headers);
    if (this[CONTENT] && WITHOUT_BODY.includes(this.#status)) {
      throw new TypeError(`A response with the status ${this.#status} cannot have a body`);
    }
  }

  static error(): Response {
    const response = new Response();
    response.#status = 0;
    lockHeaders(response.#headers);
    return response;
  }

  static redirect(url: string | URL, status = 302): Response {
    needArguments('redirect', 1, arguments.length);
    const location = new URL(toScalars(url)).href;
    if (!REDIRECTS.includes(toUnsignedShort(status))) {
      throw new RangeError(`status must be one of ${REDIRECTS.join(', ')}`);
    }
    const response = new Response(null, { status, headers: { location } });
    lockHeaders(response.#headers);
    return response;
  }

  static json(value: unknown, init?: ResponseInit): Response {
    const text = JSON.stringify(value) as string | undefined;
    if (text === undefined) throw new TypeError('The value cannot be written as JSON');
    const response = new Response(encode(text), init);
    const headers = response.#headers;
    if (!headers.has('content-type')) headers.set('content-type', 'application/json');
    return response;
  }

  get type(): 'basic' | 'default' | 'error' {
    return this.#status === 0 ? 'error' : 'default';
  }

  get url(): string {
    return '';
  }

  get redirected(): boolean {
    return false;
  }

  get status(): number {
    return this.#status;
  }

  get ok(): boolean {
    return this.#status >= 200 && this.#status <= 299;
  }

  get statusText(): string {
    return this.#statusText;
  }

  get headers(): Headers {
    return this.#headers;
  }

  clone(): Response {
    const clone = new Response(null, { statusText: this.#statusText, headers: this.#headers });
    clone.#status = this.#status;
    clone[CONTENT] = tee(this[CONTENT]);
    if (isLocked(this.#headers)) lockHeaders(clone.#headers);
    return clone;
  }

  static {
    defineInterface(this, 'Response');
  }
}
