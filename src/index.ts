// tureen

export * from './gio.js';
export type { Binary } from './base/check.js';

export type {
  HeadersInit,
  HeaderValue,
  RequestHeaders,
  RequestHeadersInit,
} from './soup/fields.js';
export { Headers } from './soup/headers.js';
export type { TlsOptions } from './soup/certificates.js';
export type { CertificateProblem } from './soup/tls.js';
export type { UrlLike } from './soup/url.js';

export type { FormFields, Query } from './soup/core/content.js';
export type { HeadersSource } from './soup/core/headers-source.js';
export {
  HttpClient,
  type HttpClientOptions,
  type HttpReply,
  type StreamedReply,
} from './soup/core/http-client.js';
export type { Layer, LayerAnswer, LayerFunction, LayerRequest } from './soup/core/own-layer.js';
export type { ReplyHead } from './soup/core/reply.js';
export type { HttpRequestOptions } from './soup/core/request.js';
export type { BuiltInLayer, Progress, RetryPolicy } from './soup/core/types.js';

export { withCache } from './soup/layers/cache.js';
export { withCookies } from './soup/layers/cookies.js';
export { withHsts } from './soup/layers/hsts.js';
export { withLog } from './soup/layers/log.js';
export { withLogins } from './soup/layers/logins.js';
export { withProxy } from './soup/layers/proxy.js';
export { withRetry } from './soup/layers/retry.js';
export { type ClientTlsOptions, type UntrustedCertificate, withTls } from './soup/layers/tls.js';
export { withUploads } from './soup/layers/uploads.js';

export type { Address, AddressSource } from './soup/session/address.js';
export { download, type Downloaded, type DownloadOptions } from './soup/session/download.js';
export { HttpSession } from './soup/session/http-session.js';
export type { SessionOptions } from './soup/session/options.js';
export {
  type Outage,
  type ReconnectEvents,
  ReconnectingWebsocket,
  type ReconnectOptions,
  type ReconnectState,
} from './soup/session/reconnecting.js';
export { Session } from './soup/session/session.js';
export { connect, fetch } from './soup/session/shared.js';

export type { FetchOptions, RequestOptions } from './soup/http/fetch.js';
export type { BodyInit, BodyOptions, BytesLike, StreamedBody } from './soup/http/body.js';
export {
  type ServerSentEvent,
  type ServerSentEvents,
  type ServerSentEventsOptions,
  serverSentEvents,
} from './soup/http/events.js';
export { multipart, type MultipartFields, type MultipartFile } from './soup/http/multipart.js';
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
