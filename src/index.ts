// tureen

export * from './gio.js';
export type { Binary } from './base/check.js';

export {
  Headers,
  type HeadersInit,
  type HeaderValue,
  type RequestHeadersInit,
} from './soup/headers.js';
export type { TlsOptions } from './soup/certificates.js';
export type { CertificateProblem } from './soup/tls.js';
export type { UrlLike } from './soup/url.js';

export type { FormFields, Query } from './soup/http/client/content.js';
export type { HeadersSource } from './soup/http/client/headers-source.js';
export {
  HttpClient,
  type HttpClientOptions,
  type HttpReply,
  type StreamedReply,
} from './soup/http/client/http-client.js';
export type {
  Layer,
  LayerAnswer,
  LayerFunction,
  LayerRequest,
} from './soup/http/client/own-layer.js';
export type { ReplyHead } from './soup/http/client/reply.js';
export type { HttpRequestOptions } from './soup/http/client/request.js';
export type { Progress, RetryPolicy } from './soup/http/client/layer-options.js';
export type { BuiltInLayer } from './soup/http/client/types.js';

export { withCache } from './soup/http/layers/cache/cache.js';
export { withCookies } from './soup/http/layers/cookies/cookies.js';
export { withHsts } from './soup/http/layers/hsts.js';
export { withLog } from './soup/http/layers/log.js';
export { withLogins } from './soup/http/layers/logins.js';
export { withProxy } from './soup/http/layers/proxy.js';
export { withRetry } from './soup/http/layers/retry.js';
export {
  type ClientTlsOptions,
  type UntrustedCertificate,
  withTls,
} from './soup/http/layers/tls.js';
export { withUploads } from './soup/http/layers/uploads.js';

export type { Address, AddressSource } from './soup/websocket/reconnecting/address.js';
export { download, type Downloaded, type DownloadOptions } from './soup/http/downloads/download.js';
export { HttpSession } from './soup/http/sessions/http-session.js';
export type { SessionOptions } from './soup/http/sessions/options.js';
export {
  type Outage,
  type ReconnectEvents,
  ReconnectingWebsocket,
  type ReconnectOptions,
  type ReconnectState,
} from './soup/websocket/reconnecting/reconnecting.js';
export { Session } from './soup/http/sessions/session.js';
export { fetch } from './soup/http/fetch/fetch.js';
export { connect } from './soup/websocket/connect.js';

export type { FetchOptions, RequestOptions } from './soup/http/fetch/fetch.js';
export type { BodyInit, BodyOptions, BytesLike, StreamedBody } from './soup/http/bodies/sources.js';
export {
  type ServerSentEvent,
  type ServerSentEvents,
  type ServerSentEventsOptions,
  serverSentEvents,
} from './soup/http/events.js';
export {
  multipart,
  type MultipartFields,
  type MultipartFile,
} from './soup/http/bodies/multipart.js';
export {
  Response,
  type ResponseBody,
  type ResponseBodyReader,
} from './soup/http/fetch/response.js';

export type { NativeInit, StreamInit } from './soup/websocket/adopt.js';
export { WebsocketConnection } from './soup/websocket/connection.js';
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
