// What `tureen` exports of this layer.

export { Headers, type HeadersInit, type HeaderValue } from './headers.js';
export { type ClientTlsOptions, connect, fetch, Session, type SessionOptions } from './session.js';
export type { CertificateProblem, TlsOptions } from './tls.js';
export type { UntrustedCertificate } from './trust.js';
export type { UrlLike } from './url.js';

export type { AcceptHook, Refusal, UpgradeRequest, Verdict } from './websocket/admission.js';
export type { NativeInit, StreamInit } from './websocket/adopt.js';
export type { ConnectOptions } from './websocket/client.js';
export type { CloseResult, ConnectionType } from './websocket/close.js';
export { type ConnectionEvents, type ConnectionProperty, type ConnectionState, WebsocketConnection } from './websocket/connection.js';
export {
  type ClientHandshakeOptions, type Handshake, prepareClientHandshake, processServerHandshake, type ServerHandshakeOptions, verifyClientHandshake,
} from './websocket/handshake.js';
export type { Message, Sendable } from './websocket/message.js';
export {
  type Address, type AddressSource, type Outage, type ReconnectEvents, ReconnectingWebsocket, type ReconnectOptions, type ReconnectState,
} from './websocket/reconnecting.js';
export { type ServerEvents, type ServerOptions, WebsocketServer } from './websocket/server.js';
export type { ConnectionSettings } from './websocket/settings.js';

export type { FetchOptions } from './http/fetch.js';
export type { FormFields, RequestOptions } from './http/request.js';
export { Response, type ResponseBody, type ResponseBodyReader } from './http/response.js';

export { HSTSEnforcerDB } from './hsts/database.js';
export { HSTSEnforcer, type HSTSEvents } from './hsts/enforcer.js';
export { HSTSPolicy, type HSTSPolicyInit } from './hsts/policy.js';
