// tureen

export * from './gio.js';
export type { Binary } from './base/check.js';

export type { UntrustedCertificate } from './soup/exchange/trust.js';
export { Headers, type HeadersInit, type HeaderValue } from './soup/headers.js';
export type { CertificateProblem, TlsOptions } from './soup/tls.js';
export type { UrlLike } from './soup/url.js';

export type { Address, AddressSource } from './soup/session/address.js';
export { download, type Downloaded, type DownloadOptions } from './soup/session/download.js';
export { HttpSession } from './soup/session/http-session.js';
export type { ClientTlsOptions, SessionOptions } from './soup/session/options.js';
export {
  type Outage,
  type ReconnectEvents,
  ReconnectingWebsocket,
  type ReconnectOptions,
  type ReconnectState,
} from './soup/session/reconnecting.js';
export { Session } from './soup/session/session.js';
export { connect, fetch } from './soup/session/shared.js';

export type { FetchOptions } from './soup/http/fetch.js';
export type { BodyInit, BodyOptions, BytesLike, StreamedBody } from './soup/http/body.js';
export { type ServerSentEvent, serverSentEvents } from './soup/http/events.js';
export type { FormFields, Query } from './soup/http/form.js';
export type { Progress } from './soup/http/hop.js';
export { multipart, type MultipartFields, type MultipartFile } from './soup/http/multipart.js';
export type { RequestOptions } from './soup/http/request.js';
export { Response, type ResponseBody, type ResponseBodyReader } from './soup/http/response.js';

export type { NativeInit, StreamInit } from './soup/websocket/adopt.js';
export { WebsocketConnection } from './soup/websocket/own-stream.js';
export type { CloseResult, ConnectionType } from './soup/websocket/close.js';
export type { ConnectionState } from './soup/websocket/closing.js';
export type { ConnectOptions } from './soup/websocket/connect.js';
export type { ConnectionEvents, ConnectionProperty } from './soup/websocket/connection.js';
export {
  type ClientHandshakeOptions,
  type Handshake,
  prepareClientHandshake,
  verifyClientHandshake,
} from './soup/websocket/handshake.js';
export type { Message, Sendable } from './soup/websocket/message.js';
export type { ConnectionSettings } from './soup/websocket/settings.js';

export type { AcceptHook, Refusal, UpgradeRequest, Verdict } from './soup/server/admission.js';
export { processServerHandshake, type ServerHandshakeOptions } from './soup/server/handshake.js';
export type { ServerEvents } from './soup/server/base-server.js';
export { HttpServer, type HttpServerOptions } from './soup/server/http-server.js';
export type { RequestHandler, ServerReply } from './soup/server/reply.js';
export type { QueryFields, ServerRequest } from './soup/server/request.js';
export { type ServerOptions, WebsocketServer } from './soup/server/server.js';
export type { ListenerOptions, UpgradeOptions } from './soup/server/settings.js';

export { HSTSEnforcerDB } from './soup/hsts/database.js';
export { HSTSEnforcer, type HSTSEvents } from './soup/hsts/enforcer.js';
export { HSTSPolicy, type HSTSPolicyInit } from './soup/hsts/policy.js';
