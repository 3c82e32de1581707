// Every standard name that Tureen supplies.

export * from './classes.js';
export { EventSource } from './event-source.js';
export { fetch } from './fetch.js';
export { WebSocket } from './socket.js';
export { CloseEvent, ErrorEvent } from '../socket-events.js';
