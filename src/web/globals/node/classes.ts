// Re-exports Node's own standard classes and functions.

export { DOMException, Event, EventTarget, MessageEvent } from '../../node/dom.js';

type Globals = typeof globalThis;

export const AbortController: Globals['AbortController'] = globalThis.AbortController;
export type AbortController = InstanceType<Globals['AbortController']>;
export const AbortSignal: Globals['AbortSignal'] = globalThis.AbortSignal;
export type AbortSignal = InstanceType<Globals['AbortSignal']>;
export const Blob: Globals['Blob'] = globalThis.Blob;
export type Blob = InstanceType<Globals['Blob']>;
export const ByteLengthQueuingStrategy: Globals['ByteLengthQueuingStrategy'] =
  globalThis.ByteLengthQueuingStrategy;
export type ByteLengthQueuingStrategy = InstanceType<Globals['ByteLengthQueuingStrategy']>;
export const CountQueuingStrategy: Globals['CountQueuingStrategy'] =
  globalThis.CountQueuingStrategy;
export type CountQueuingStrategy = InstanceType<Globals['CountQueuingStrategy']>;
export type CryptoKey = Awaited<ReturnType<Globals['crypto']['subtle']['importKey']>>;
export const { CryptoKey } = globalThis as unknown as { CryptoKey: abstract new () => CryptoKey };
export const CustomEvent: Globals['CustomEvent'] = globalThis.CustomEvent;
export type CustomEvent = InstanceType<Globals['CustomEvent']>;
export const File: Globals['File'] = globalThis.File;
export type File = InstanceType<Globals['File']>;
export const FormData: Globals['FormData'] = globalThis.FormData;
export type FormData = InstanceType<Globals['FormData']>;
export const Headers: Globals['Headers'] = globalThis.Headers;
export type Headers = InstanceType<Globals['Headers']>;
export const ReadableStream: Globals['ReadableStream'] = globalThis.ReadableStream;
export type ReadableStream = InstanceType<Globals['ReadableStream']>;
export const Request: Globals['Request'] = globalThis.Request;
export type Request = InstanceType<Globals['Request']>;
export const Response: Globals['Response'] = globalThis.Response;
export type Response = InstanceType<Globals['Response']>;
export const TextDecoder: Globals['TextDecoder'] = globalThis.TextDecoder;
export type TextDecoder = InstanceType<Globals['TextDecoder']>;
export const TextDecoderStream: Globals['TextDecoderStream'] = globalThis.TextDecoderStream;
export type TextDecoderStream = InstanceType<Globals['TextDecoderStream']>;
export const TextEncoderStream: Globals['TextEncoderStream'] = globalThis.TextEncoderStream;
export type TextEncoderStream = InstanceType<Globals['TextEncoderStream']>;
export const TransformStream: Globals['TransformStream'] = globalThis.TransformStream;
export type TransformStream = InstanceType<Globals['TransformStream']>;
export const URL: Globals['URL'] = globalThis.URL;
export type URL = InstanceType<Globals['URL']>;
export const URLSearchParams: Globals['URLSearchParams'] = globalThis.URLSearchParams;
export type URLSearchParams = InstanceType<Globals['URLSearchParams']>;
export const WritableStream: Globals['WritableStream'] = globalThis.WritableStream;
export type WritableStream = InstanceType<Globals['WritableStream']>;

export const atob: Globals['atob'] = globalThis.atob;
export const btoa: Globals['btoa'] = globalThis.btoa;
export const clearInterval: Globals['clearInterval'] = globalThis.clearInterval;
export const clearTimeout: Globals['clearTimeout'] = globalThis.clearTimeout;
export const crypto: Globals['crypto'] = globalThis.crypto;
export const performance: Globals['performance'] = globalThis.performance;
export const queueMicrotask: Globals['queueMicrotask'] = globalThis.queueMicrotask;
export const setInterval: Globals['setInterval'] = globalThis.setInterval;
export const setTimeout: Globals['setTimeout'] = globalThis.setTimeout;
export const structuredClone: Globals['structuredClone'] = globalThis.structuredClone;

export type RequestInit = NonNullable<ConstructorParameters<Globals['Request']>[1]>;
export type ResponseInit = NonNullable<ConstructorParameters<Globals['Response']>[1]>;
export type HeadersInit = NonNullable<ConstructorParameters<Globals['Headers']>[0]>;
export type BodyInit = NonNullable<ConstructorParameters<Globals['Response']>[0]>;

/** Node 20 has no `navigator`. */
export const { navigator } = globalThis as { navigator?: { readonly userAgent: string } };
