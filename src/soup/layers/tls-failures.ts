import { TureenError } from '../../runtime/error.js';
import type { Exchange, Step } from '../core/types.js';
import { requireTls, untrusted } from '../tls.js';
import { withHook } from './hooks.js';

/** Says more about a failure of libsoup's than the core does. */
function explainTls(error: unknown, { request, message }: Exchange, wasOffered: boolean): unknown {
  if (!(error instanceof TureenError) || !error.cause) return error;
  const { code, cause } = error;
  const flags = message.get_tls_peer_certificate_errors();
  if (code === 'tls' && flags) return untrusted(request.url, flags, cause);
  if (code !== 'connection' || !wasOffered) return error;
  // With TLS 1.3, a server refuses a certificate only after the handshake.
  const text = `${request.url.origin} hung up, most likely over the client certificate`;
  return new TureenError('tls', `${text}: ${cause.message}`, { cause });
}

/**
 * A step that explains failures of TLS. `prepare` gets each exchange, and a function to call if it
 * offers a client certificate without being asked for one.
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
