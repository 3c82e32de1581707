// tureen

export * from './gio.js';
export type { Binary } from './gio/core.js';
export {
  connect, fetch, Headers, HSTSEnforcer, HSTSEnforcerDB, HSTSPolicy, prepareClientHandshake, processServerHandshake,
  ReconnectingWebsocket, Response, Session, verifyClientHandshake, WebsocketConnection, WebsocketServer,
} from './soup/core.js';
export type * from './soup/public.js';
