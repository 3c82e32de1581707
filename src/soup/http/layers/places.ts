// A request passes through the layers in this order. The program's own layers come first, at place
// 0, and the core's redirects have place 2.

export const RETRY = 1;
// HSTS and cookies change what is sent, so they come before the cache, whose key depends on that.
export const HSTS = 3;
export const COOKIES = 4;
export const LOG = 5;
export const CACHE = 6;
export const PROXY = 7;
export const LOGINS = 8;
export const TLS = 9;
export const UPLOADS = 10;
// Only sessions have the remaining layers.
export const IO_TIMEOUT = 11;
export const MISDIRECTED_REPLIES = 12;
export const HTTP2 = 13;
