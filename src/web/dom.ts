// The DOM's classes that a WebSocket needs, from the runtime's own folder.
export * from './gjs/dom.js';
