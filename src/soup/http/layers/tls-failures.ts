import { TureenError } from '../../../runtime/error.js';
import { requireTls, untrusted } from '../../tls.js';
import { withHook } from '../client/exchange.js';
import type { Exchange, Step } from '../client/types.js';

/** Replaces the core's error with a more specific one, if a certificate caused the failure. */
function explainTls(error: unknown, { request, message }: Exchange, wasOffered: boolean): unknown {
  if (!(error instanceof TureenError) || !error.cause) return error;
  const { code, cause } = error;
  const flags = message.get_tls_peer_certificate_errors();
  if (code === 'tls' && flags) return untrusted(request.url, flags, cause);
  if (code !== 'connection' || !wasOffered) return error;
  // With TLS 1.3, a server refuses a certificate only after the handshake.
  const text = `${request.url.origin} hung up. It may have rejected the client certificate`;
  return new TureenError('tls', `${text}: ${cause.message}`, { cause });
}

/**
 * Makes a step that explains TLS failures. `prepare` receives each exchange, and a function to call
 * if `prepare` offers a client certificate before the server asks for one.
 */
export const explainingTls =
  (prepare?: (exchange: Exchange, onOffer: () => void) => void): Step =>
  (request, next) => {
    if (!request.url.secure) return next(request);
    requireTls();
    let last: Exchange | undefined;
    let wasOffered = false;
    function onOffer(): boolean {
      wasOffered = true;
      return false;
    }
    function hook(exchange: Exchange): void {
      last = exchange;
      exchange.on('request-certificate', onOffer);
      prepare?.(exchange, onOffer);
    }
    return next(withHook(request, hook)).catch((error: unknown) => {
      throw last ? explainTls(error, last, wasOffered) : error;
    });
  };
