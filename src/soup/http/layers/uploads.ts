import * as check from '../../../base/check.js';
import { callSafely } from '../../../base/errors.js';
import { Headers } from '../../headers.js';
import { anyBody, StreamedBody } from '../bodies/sources.js';
import { withHook } from '../client/exchange.js';
import type { Progress } from '../client/layer-options.js';
import type { BuiltInLayer, Exchange, Next, Reply, Request } from '../client/types.js';
import { UPLOADS } from './places.js';
import { sendStreamed } from './upload-stream.js';

function reportProgress({ message, on }: Exchange, progress: Progress): void {
  let sent = 0;
  on('starting', () => (sent = 0));
  on('wrote-body-data', (size: number) => {
    const length = message.get_request_headers().get_one('Content-Length');
    sent += size;
    callSafely(progress, [sent, length ? Number(length) : null]);
  });
}

function upload(request: Request, next: Next): Promise<Reply> {
  const { options, transport, body } = request;
  const { uploadProgress } = options as { uploadProgress?: Progress };
  if (uploadProgress !== undefined) {
    check.callback('uploadProgress', uploadProgress);
    request = withHook(request, exchange => reportProgress(exchange, uploadProgress));
  }
  if (!(body instanceof StreamedBody)) return next(request);
  // The transport opens the body, so that each attempt rereads it. A redirect may drop the body.
  const sendBody: Next = sent =>
    sent.body ? sendStreamed(sent, body, transport) : transport(sent);
  // A function for the client's `headers` may have replaced the type that has a form's boundary.
  const headers = request.headers.with(Headers.ofRequest({ 'Content-Type': body.type }));
  return next({ ...request, headers, transport: sendBody });
}

/** Sends files, async iterables and `multipart` bodies, and reports `uploadProgress`. */
export function withUploads(): BuiltInLayer {
  return {
    place: UPLOADS,
    attach(client) {
      client.optionNames.push('uploadProgress');
      client.toBody = anyBody;
      return upload;
    },
  };
}
