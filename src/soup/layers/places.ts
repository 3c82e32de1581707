// A request passes the layers in this order. The program's own come first, with place 0, and the
// core's redirects have place 2.

export const RETRY = 1;
// These two settle what is really sent, so that the cache can key on it.
export const HSTS = 3;
export const COOKIES = 4;
export const LOG = 5;
export const CACHE = 6;
export const PROXY = 7;
export const LOGINS = 8;
export const TLS = 9;
export const UPLOADS = 10;
// Only sessions have these.
export const IO_TIMEOUT = 11;
export const ODD_REPLIES = 12;
export const HTTP2 = 13;
