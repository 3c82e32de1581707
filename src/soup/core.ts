// What the other layers may use of this one. It builds to soup.js.

export * from './public.js';
export { websocketHrefOf } from './url.js';
export { checkRequest } from './websocket/client.js';
