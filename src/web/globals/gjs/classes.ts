export { AbortController, AbortSignal } from './abort.js';
export { atob, btoa } from './base64.js';
export { Blob, File } from './blob.js';
export type { BodyInit } from './body.js';
export { structuredClone } from './clone.js';
export { crypto } from './crypto.js';
export { DOMException } from '../../gjs/dom-exception.js';
export { CustomEvent } from './custom-event.js';
export { Event, MessageEvent } from '../../gjs/event.js';
export { EventTarget } from '../../gjs/event-target.js';
export { FormData } from './form-data.js';
export { Headers, type HeadersInit } from './headers.js';
export { navigator } from './navigator.js';
export { TextDecoder } from './packages/decoding.js';
export {
  ByteLengthQueuingStrategy,
  CountQueuingStrategy,
  ReadableStream,
  TransformStream,
  WritableStream,
} from './packages/streams.js';
export { URL, URLSearchParams } from './packages/url.js';
export { Request, type RequestInit } from './request.js';
export { Response, type ResponseInit } from './response.js';
export { CryptoKey } from './subtle.js';
export { TextDecoderStream, TextEncoderStream } from './text-streams.js';
export {
  clearInterval,
  clearTimeout,
  performance,
  queueMicrotask,
  setInterval,
  setTimeout,
} from './timers.js';
