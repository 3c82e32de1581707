// tureen/web

export type {
  WebSocketCloseEvent,
  WebSocketErrorEvent,
  WebSocketEvent,
  WebSocketEventMap,
  WebSocketMessageEvent,
} from './web/socket-events.js';
export { WebSocket, type WebSocketOptions } from './web/websocket.js';
